"""Run a page's commands as a reader does: in bash, from top to bottom, in one folder.

| block | what is done with it |
|---|---|
| `sh` | it is run. Each decimal figure in a comment must be in the output |
| `console` | the lines after `$` are run. The other lines, but for `...`, must be in the output |
| `yaml` | if the first line is `# NAME`, it is saved under that name |
| `python` | it is run |
| `text` | nothing: installation, services, and sample messages |
"""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from textwrap import dedent
from unittest.mock import patch

from click.testing import CliRunner

from api.cli import common, main
from kb.assessment.workers import InProcess

ADDRESS = "http://127.0.0.1:8000"
_FIGURE = r"\d+\.\d+(?:e[-+]?\d+)?"

# Starting Python for each command would take most of the time, so bash hands it to this process.
_PRELUDE = r"""
set -euo pipefail
exec 3>&1 4<&0 >.output 2>&1 </dev/null
safetykb() {
  printf '%s\n' "$#" "$@" >&3
  read -r status <&4
  cat .stdout; cat .stderr >&2
  return "$status"
}
curl() { command curl --fail-with-body --noproxy '*' "$@"; }
"""


@dataclass(frozen=True)
class Block:
    language: str
    text: str

    @property
    def file_name(self):
        named = re.match(r"# ([\w-]+\.\w+)\n", self.text)
        return named[1] if named and self.language == "yaml" else None


def blocks(page):
    found = re.findall(r"(?ms)^ *```(\w*)\n(.*?)^ *```$", page.read_text())
    return [Block(language, dedent(text)) for language, text in found]


def follow(page, address):
    """Work in the current folder, with the server at `address`, and return what was printed."""
    script, promised, figures = [], [], []
    for block in blocks(page):
        text = block.text.replace(ADDRESS, address)
        if block.file_name:
            script.append(f"cat >{block.file_name} <<'END_OF_FILE'\n{text}END_OF_FILE")
        elif block.language == "python":
            exec(text, {})
        elif block.language == "sh" and not text.startswith(("make ", "pytest ", "source ")):
            script.append(text)
            comments = " ".join(re.findall(r" # (.*)", text))
            figures += re.findall(_FIGURE, comments)
        elif block.language == "console":
            for line in re.split(r"(?<!\\)\n", text):
                if line.startswith("$ "):
                    script.append(line[2:])
                else:
                    promised += line.split("...")
    commands = "\n".join(script)
    assert set(re.findall(r"https?://[\w.:-]+", commands)) <= {address}, f"Use {ADDRESS}."
    output = _squeezed(_bash(commands))
    assert [text for text in promised if _squeezed(text) not in output] == [], output
    printed = [float(figure) for figure in re.findall(_FIGURE, output)]
    assert [figure for figure in figures if not _is_among(figure, printed)] == [], output
    return output


def _is_among(figure, numbers):
    """To as many digits as the page gives."""
    digits = len(Decimal(figure).as_tuple().digits)
    return any(float(f"{number:.{digits}g}") == float(figure) for number in numbers)


def _squeezed(text):
    return " ".join(text.split())


def _bash(script):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with subprocess.Popen(
        ["bash", "-c", _PRELUDE + script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PATH": path},
        text=True,
    ) as shell:
        for count in shell.stdout:
            arguments = [shell.stdout.readline()[:-1] for _ in range(int(count))]
            with patch.object(common, "start_workers", lambda count=1: InProcess()):
                result = CliRunner().invoke(main, arguments, catch_exceptions=False)
            Path(".stdout").write_bytes(result.stdout_bytes)
            Path(".stderr").write_bytes(result.stderr_bytes)
            print(result.exit_code, file=shell.stdin, flush=True)
    output = Path(".output").read_text()
    assert shell.returncode == 0, output[-2000:]
    return output
