"""Mutation testing: plant one fault at a time with mutmut, and fail if the tests miss one.

python -m tests.scripts.mutants [AREA ...] [--survivors]

A survivor is excused by one of two rules, or by its entry in equivalent_mutants.toml:

- wording: it changes only the text of a message, which is a string of four words or more, or one
  that ends a sentence.
- SQL: it changes only the case of SQL, outside its quotes.

mutmut changes function bodies only. Tables at a module's top, such as the order of the verdicts
and the rights of the roles, are held by tests that spell them out.
"""

import argparse
import ast
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

from tests.support import ROOT

# The code of each area, and its quick tests. A mutant meets only those that run its function.
AREAS = {
    "audit": (
        ["kb/audit/*.py"],
        ["tests/kb/audit", "tests/kb/test_audit.py", "tests/kb/test_merkle.py"],
    ),
    "review": (["kb/review/*.py"], ["tests/kb/review", "tests/kb/test_review.py"]),
    "access": (["api/access.py", "kb/store/tokens.py"], ["tests/api/test_access.py"]),
    "verdicts": (
        ["kb/quantification/verdicts/*.py", "kb/kinds/event_tree/verdicts.py"],
        [
            "tests/kb/quantification/test_verdict_rules.py",
            "tests/kb/quantification/readings/test_fault_rows.py",
            "tests/kb/quantification/readings/test_where_features_meet.py",
            "tests/kb/kinds/event_tree/test_event_tree_verdicts.py",
        ],
    ),
}
SETTINGS = """
[tool.mutmut]
source_paths = ["kb", "api", "loaders"]
also_copy = ["fixtures"]
only_mutate = {}
pytest_add_cli_args_test_selection = {}
pytest_add_cli_args = ["--tb=no", "-p", "no:schemathesis", "-p", "no:cacheprovider"]
timeout_multiplier = 5.0
use_git_change_detection = false
"""
FOLDER = ROOT / ".mutants"
EQUIVALENT = Path(__file__).with_name("equivalent_mutants.toml")
KILLED = {1, 3, 24, -24, 36, 152}  # mutmut's exit codes for a failed test, and for an endless one
SQL = re.compile(r"\b(SELECT|WHERE|PRAGMA)\b")


def files_of(area):
    """The mutated copies, by their module's name."""
    copies = FOLDER / area / "mutants"
    files = sorted(path.relative_to(ROOT) for glob in AREAS[area][0] for path in ROOT.glob(glob))
    return {".".join(file.with_suffix("").parts): copies / file for file in files}


def outcomes(file):
    """The exit code of each mutant's tests, by the mutant's name."""
    return json.loads(Path(f"{file}.meta").read_text())["exit_code_by_key"]


def forget_survivors(folder):
    for path in folder.glob("mutants/**/*.meta"):
        meta = json.loads(path.read_text())
        codes = meta["exit_code_by_key"]
        codes.update({name: None for name, code in codes.items() if code not in KILLED})
        path.write_text(json.dumps(meta))
    (folder / "mutants" / "mutmut-stats.json").unlink(missing_ok=True)  # which test runs what


def run(area, only_survivors):
    """mutmut takes its settings from where it runs, so each area has a folder of its own."""
    folder = FOLDER / area
    if only_survivors:
        forget_survivors(folder)
    else:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("kb", "api", "loaders", "fixtures", "tests"):
        if not (folder / name).exists():
            (folder / name).symlink_to(ROOT / name)
    settings = SETTINGS.format(*map(json.dumps, AREAS[area]))
    (folder / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text() + settings)
    # Most of a test's time would go to syncing its database.
    memory = {"TMPDIR": "/dev/shm"} if os.access("/dev/shm", os.W_OK) else {}
    command = [Path(sys.executable).with_name("mutmut"), "run", "--max-children", "1"]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | memory, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"mutmut failed:\n{done.stdout[-5000:]}{done.stderr[-5000:]}")


def trail(old, new):
    """The pairs of nodes from these two down to the smallest that holds their whole difference."""
    children = [list(ast.iter_child_nodes(node)) for node in (old, new)]
    if type(old) is type(new) and len(children[0]) == len(children[1]):
        differing = [(a, b) for a, b in zip(*children, strict=True) if ast.dump(a) != ast.dump(b)]
        if len(differing) == 1:
            return [(old, new), *trail(*differing[0])]
    return [(old, new)]


def change(pairs):
    """As `old => new`, with no line number or mutant's number, which other edits would move."""
    pair = next(pair for pair in reversed(pairs) if all(map(says_enough, pair)))
    old, new = ([line.strip() for line in ast.unparse(node).splitlines()] for node in pair)
    gone, come = (
        [line for line in old if line not in new],
        [line for line in new if line not in old],
    )
    return f"{' '.join(gone)} => {' '.join(come)}"


def says_enough(node):
    bare = ast.Constant | ast.Name | ast.Slice | ast.Attribute
    return isinstance(node, ast.expr | ast.stmt) and not isinstance(node, bare)


def rule(pairs):
    old, new = (node.value if isinstance(node, ast.Constant) else None for node in pairs[-1])
    if not (isinstance(old, str) and isinstance(new, str)):
        return None
    if SQL.search(old):
        same_quotes = re.findall("'.*?'", old) == re.findall("'.*?'", new)
        return "SQL" if old.lower() == new.lower() and same_quotes else None
    return "wording" if len(old.split()) >= 4 or old.endswith((".", "?")) else None


def survivors(module, file):
    """Each as its function's name, and the trail to its change."""
    names = [name for name, code in outcomes(file).items() if code not in KILLED]
    nodes = ast.walk(ast.parse(file.read_text()))
    functions = {node.name: node for node in nodes if isinstance(node, ast.FunctionDef)}
    for name in names:
        stem, _, number = name.rpartition(".")[2].rpartition("__mutmut_")
        old, new = (functions[f"{stem}__mutmut_{which}"] for which in ("orig", number))
        old.name = new.name = "function"
        yield f"{module}.{stem[2:].replace('ǁ', '.')}", trail(old, new)


def judge(area, excused):
    """Print the area's counts and whatever is amiss. Returns whether all is well."""
    files, counts, met = files_of(area), Counter(), set()
    for function, pairs in (found for pair in files.items() for found in survivors(*pair)):
        met.add((function, text := change(pairs)))
        excuse = rule(pairs) or ("listed" if (function, text) in excused else None)
        counts[excuse] += 1
        if not excuse:
            print(f"survives in {function}: {text}")
    modules = tuple(f"{module}." for module in files)
    listed = {(function, text) for function, text in excused if function.startswith(modules)}
    for function, text in sorted(listed - met):
        print(f"listed, but no survivor, in {function}: {text}")
    total = sum(len(outcomes(file)) for file in files.values())
    print(
        f"{area}: {total} mutants, {total - counts.total()} killed, {counts['wording']} wording, "
        f"{counts['SQL']} SQL, {counts['listed']} listed as equivalent, {counts[None]} surviving"
    )
    return total and not counts[None] and listed <= met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("areas", nargs="*", metavar="AREA", help=", ".join(AREAS))
    parser.add_argument("--survivors", action="store_true", help="after adding tests, retry these")
    asked = parser.parse_args()
    if unknown := set(asked.areas) - AREAS.keys():
        parser.error(f"There is no area {min(unknown)!r}. Give any of: {', '.join(AREAS)}.")
    entries = tomllib.loads(EQUIVALENT.read_text())["equivalent"]
    equivalent = {(e["in"], text) for e in entries if e["because"] for text in e["changes"]}
    sound = []
    for area in asked.areas or AREAS:
        run(area, asked.survivors)
        sound.append(judge(area, equivalent))
    sys.exit(not all(sound))
