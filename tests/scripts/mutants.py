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

AREAS = {
    "audit": ["kb/audit/*.py"],
    "review": ["kb/review/*.py"],
    "access": ["api/access.py", "kb/store/tokens.py"],
    "verdicts": ["kb/quantification/verdicts/*.py", "kb/kinds/event_tree/verdicts.py"],
}
FOLDER = ROOT / ".mutants"
EQUIVALENT = Path(__file__).with_name("equivalent_mutants.toml")
KILLED = {1, 3, 24, -24, 36, 152}  # mutmut's exit codes for a failed test, and for an endless one
SQL = re.compile(r"\b(SELECT|WHERE|PRAGMA)\b")


def files_of(area):
    return sorted(path.relative_to(ROOT) for glob in AREAS[area] for path in ROOT.glob(glob))


def module_of(file):
    return ".".join(file.with_suffix("").parts)


def outcomes(file):
    """The exit code of each mutant's tests, by the mutant's name."""
    meta = FOLDER / f"{file}.meta"
    return json.loads(meta.read_text())["exit_code_by_key"] if meta.exists() else {}


def run(files, only_survivors):
    if only_survivors:
        names = [n for file in files for n, code in outcomes(file).items() if code not in KILLED]
        (FOLDER / "mutmut-stats.json").unlink(missing_ok=True)  # which test runs which function
    else:
        names = [f"{module_of(file)}.*" for file in files]
        shutil.rmtree(FOLDER, ignore_errors=True)
    # Most of a test's time would go to syncing its database.
    memory = {"TMPDIR": "/dev/shm"} if os.access("/dev/shm", os.W_OK) else {}
    command = [Path(sys.executable).with_name("mutmut"), "run", "--max-children", "1", *names]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | memory, capture_output=True, text=True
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


def survivors(file):
    """Each as its function's name, and the trail to its change."""
    names = [name for name, code in outcomes(file).items() if code not in KILLED]
    nodes = ast.walk(ast.parse((FOLDER / file).read_text()))
    functions = {node.name: node for node in nodes if isinstance(node, ast.FunctionDef)}
    for name in names:
        stem, _, number = name.rpartition(".")[2].rpartition("__mutmut_")
        old, new = (functions[f"{stem}__mutmut_{which}"] for which in ("orig", number))
        old.name = new.name = "function"
        yield f"{module_of(file)}.{stem[2:].replace('ǁ', '.')}", trail(old, new)


def judge(area, excused):
    """Print the area's counts and whatever is amiss. Returns whether all is well."""
    files, counts, met = files_of(area), Counter(), set()
    for function, pairs in (found for file in files for found in survivors(file)):
        met.add((function, text := change(pairs)))
        excuse = rule(pairs) or ("listed" if (function, text) in excused else None)
        counts[excuse] += 1
        if not excuse:
            print(f"survives in {function}: {text}")
    modules = tuple(f"{module_of(file)}." for file in files)
    listed = {(function, text) for function, text in excused if function.startswith(modules)}
    for function, text in sorted(listed - met):
        print(f"listed, but no survivor, in {function}: {text}")
    total = sum(len(outcomes(file)) for file in files)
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
    areas = asked.areas or AREAS
    run([file for area in areas for file in files_of(area)], asked.survivors)
    entries = tomllib.loads(EQUIVALENT.read_text())["equivalent"]
    equivalent = {(e["in"], text) for e in entries if e["because"] for text in e["changes"]}
    sound = [judge(area, equivalent) for area in areas]
    sys.exit(not all(sound))
