"""Any result as tables, for the command line, the pages and the report."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from kb.assessment.run import BATCH, COMPARISON, figures_of, main_figure_of, ranges_of
from kb.framework import registry
from kb.framework.kind import Table
from kb.items import Json
from kb.notation import ranged, shortlist
from kb.quantification.verdicts.schema import OfferedMend, Verdict, verdict_in, verdict_name

JUDGED = "figure judged"  # the heading of what `judged_cell` gives
_MOST_EVENTS = 30  # named beside one role


class Judged(NamedTuple):
    """In the unit of the model's own figure."""

    value: float | None
    range: list[float] | None


def judged_instead(verdict: Verdict | None, figures: Mapping[str, float | None]) -> Judged | None:
    """What the verdict judged, if that is not the result's plain figure of the same name."""
    if not verdict or "reading" not in verdict or not (factor := verdict["basis"]["factor"]):
        return None
    value, plain = verdict["value"], figures.get(verdict["figure"])
    ends = [end / factor for end in verdict.get("range", ())] or None
    if value is None:
        return Judged(None, ends) if ends and plain is not None else None
    alike = plain is not None and math.isclose(value / factor, plain, rel_tol=1e-6)
    return None if alike else Judged(value / factor, ends)


def is_sampled(verdict: Verdict) -> bool:
    """Whether it judges a mean or a quantile over the distributions. Only its words say so."""
    return "estimated from a sample" in verdict.get("reading", "")


def judged_cell(verdict: Verdict | None, figures: Mapping[str, float | None]) -> float | str | None:
    """Empty where the plain figure was judged."""
    return ranged(*found) if (found := judged_instead(verdict, figures)) else None


def without_empty(table: Table, heading: str) -> Table:
    """Without that column, if no row fills it."""
    at = list(table.columns).index(heading)
    if any(row[at] is not None for row in table.rows):
        return table
    columns, *rows = ([*row[:at], *row[at + 1 :]] for row in (table.columns, *table.rows))
    return Table(table.title, [*map(str, columns)], rows, table.note)


def tried_mends(verdict: Verdict) -> list[OfferedMend]:
    """Each is known to lead to a verdict. Without any, `mend` says in words all that is needed."""
    return [mend for mend in verdict.get("mends", ()) if "band" in mend]


def leads_to(mend: OfferedMend, verdict: Verdict) -> str:
    """Nothing for a mend that was not tried. Its figure may be an estimate, so it is `about`."""
    if "band" not in mend:
        return ""
    example = any("ask" in change for change in mend["changes"])
    said = f"{'With the example, the' if example else 'The'} verdict is then {mend['band']}"
    if (value := mend.get("value")) is None:
        return f"{said}."
    # A verdict with no limit is in the model's unit, and its mends are in the criterion's.
    has_limit = verdict.keys() & {"tolerable", "background"} or verdict.get("likelihood")
    unit = verdict.get("unit", "") if has_limit else "in the criterion's unit"
    return f"{said}, at about {value:.3g} {unit}".rstrip() + "."


def verdict_tables(verdict: Verdict) -> Iterator[Table]:
    """How the model was read. The verdicts of early releases do not say."""
    if readings := verdict.get("readings"):
        rows = [[r["reading"], ranged(r["value"], r.get("range")), r["band"]] for r in readings]
        figure = ", ".join(filter(None, ["figure", verdict.get("unit")]))
        yield Table("Readings that were worked out", ["reading", figure, "band"], rows)
    if roles := verdict.get("roles"):
        # The verdict names only the first events of a role, and counts the rest.
        names = ([*r["events"], *[""] * (r["count"] - len(r["events"]))] for r in roles)
        rows = [
            [row["role"], row["count"], shortlist(events, _MOST_EVENTS)]
            for row, events in zip(roles, names, strict=True)
        ]
        note = "The way in which an event is written decides its role."
        yield Table("Roles of the events", ["role", "count", "events"], rows, note)


def _with_judged(outcomes: Table, result: Json, figures: Mapping[str, float | None]) -> Table:
    rows = [
        [*row, judged_cell(verdict_in(result["outcomes"][row[0]]), figures)]
        for row in outcomes.rows
    ]
    columns = [*outcomes.columns, JUDGED]  # last, so that no column of a saved table moves
    return without_empty(Table(outcomes.title, columns, rows, outcomes.note), JUDGED)


def _rank(name: str, main: str | None, compared: Json) -> float:
    """The main figure first or, where there is none, the highest."""
    if main is None:
        return -max(case["figures"].get(name) or 0.0 for case in compared.values())
    return name != main


def result_tables(kind: str, result: Json) -> Iterator[Table]:
    """Everything but the verdict, which each door shows first in its own way."""
    if result["method"] not in (BATCH, COMPARISON):
        for table in registry.model(kind).tables(result):
            is_judged = list(table.columns[:1]) == ["outcome"] and "verdict" in table.columns
            yield _with_judged(table, result, figures_of(kind, result)) if is_judged else table
    if compared := result.get("comparison"):
        names = list(dict.fromkeys(name for c in compared.values() for name in c["figures"]))
        main = main_figure_of(kind, result)
        names = sorted(names, key=lambda name: _rank(name, main, compared))[:4]
        rows = [
            [
                scenario,
                *(ranged(c["figures"].get(name), c["ranges"].get(name)) for name in names),
                c["ratio"],
                verdict_name(c),
                c["method"],
                judged_cell(verdict_in(c), c["figures"]),
            ]
            for scenario, c in compared.items()
        ]
        columns = ["scenario", *names, "ratio", "verdict", "method", JUDGED]
        yield without_empty(Table("Scenarios compared", columns, rows), JUDGED)
    if chain := result.get("chain"):
        rows = [
            [
                name,
                figure,
                ranged(value, ranges_of(link["kind"], link["result"]).get(figure)),
                link["result"]["method"],
            ]
            for name, link in chain.items()
            for figure, value in figures_of(link["kind"], link["result"]).items()
        ]
        yield Table("Models that feed this one", ["model", "output", "value", "method"], rows)
    if batch := result.get("batch"):
        rows = [[number, *row] for number, row in enumerate(batch["rows"], 1)]
        yield Table("Batch", ["row", *batch["columns"]], rows)
