"""Scenario tables: rows of happened (1), did not (0) and irrelevant (-)."""

from collections.abc import Iterator, Sequence

from kb import limits
from kb.errors import Problem, TooLarge
from kb.items import Json

_REPORTED = 10
_MOST_FORKS = 50_000


def overlaps(body: Json) -> Iterator[Problem]:
    """Two rows overlap unless one has 1 where the other has 0. Their sum would count twice."""
    rows = body["table"]
    # For each column and state, the earlier rows that it excludes, as bits.
    excluded = [{"0": 0, "1": 0} for _ in body["functional_events"]]
    found = 0
    for later, row in enumerate(rows):
        clashes = (1 << later) - 1
        for column, state in zip(excluded, row["states"], strict=True):
            if state != "-":
                clashes &= ~column[state]
                column["0" if state == "1" else "1"] |= 1 << later
        if not clashes:
            continue
        earlier = (clashes & -clashes).bit_length() - 1
        a, b = rows[earlier], rows[later]
        shared = "".join(map(max, a["states"], b["states"]))  # "-" sorts before the digits
        names = [event["name"] for event in body["functional_events"]]
        yield Problem(
            f"Rows {earlier + 1} ({a['sequence']}) and {later + 1} ({b['sequence']}) overlap: "
            f'both hold the case "{shared}" ({describe(shared, names)}).',
            ("table", later, "states"),
        )
        if (found := found + 1) == _REPORTED:
            return


def describe(states: str, names: Sequence[str]) -> str:
    said = {"1": "{} happened", "0": "{} did not"}
    parts = [said[s].format(name) for s, name in zip(states, names, strict=True) if s != "-"]
    return ", ".join(parts) or "any case at all"


def uncovered(rows: Sequence[str], width: int, limit: int) -> list[str] | None:
    """Disjoint rows for the cases that `rows` leave out, or None if it takes over `limit` steps."""
    left = []
    stack = [("-" * width, list(rows))]
    while stack:
        case, within = stack.pop()
        if (limit := limit - width - len(within)) < 0:
            return None
        if not within:
            left.append(case)
        elif (column := split_column(case, within)) is not None:
            for state in "10":
                narrower = case[:column] + state + case[column + 1 :]
                stack.append((narrower, [row for row in within if row[column] in (state, "-")]))
    return left


def split_column(case: str, rows: Sequence[str]) -> int | None:
    """The open column to fork on: the first that all rows decide, else the first that one does."""
    columns = [i for i, state in enumerate(case) if state == "-"]
    decided = (i for test in (all, any) for i in columns if test(row[i] != "-" for row in rows))
    return next(decided, None)


def as_tree(body: Json) -> Json:
    """The branching tree of a table. What the table leaves out has no path."""
    names = [event["name"] for event in body["functional_events"]]
    ends = {row["states"]: row["sequence"] for row in body["table"]}
    root: Json = {}
    stack = [(root, "-" * len(names), list(ends))]
    forks = 0
    while stack:
        node, case, within = stack.pop()
        if (forks := forks + 1) > _MOST_FORKS or len(case) - case.count("-") > limits.NESTING:
            raise TooLarge(
                f"As a tree, the table has over {_MOST_FORKS:,} nodes, or is over "
                f"{limits.NESTING} forks deep."
            )
        if (column := split_column(case, within)) is None:
            node["sequence"] = ends[within[0]]
            continue
        node |= {"fork": names[column], "paths": []}
        for state in "01":
            if rows := [row for row in within if row[column] in (state, "-")]:
                node["paths"].append({"happened": state == "1"})
                stack.append((node["paths"][-1], case[:column] + state + case[column + 1 :], rows))
    return root
