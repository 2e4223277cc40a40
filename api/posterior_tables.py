"""A posterior as tables, for the command line and for its item's page."""

from collections.abc import Iterator

from kb.framework.kind import Table
from kb.items import Json
from kb.notation import counted


def posterior_table(found: Json) -> Table:
    observations = counted(len(found["observations"]), "observation")
    note = f"From {counted(found['events'], 'event')} in {observations}, "
    note += "by numerical quadrature." if found["method"] == "quadrature" else "in closed form."
    row = [found[name] for name in ("mean", "p5", "median", "p95", "unit")]
    return Table("Posterior", ["mean", "5 %", "median", "95 %", "unit"], [row], note)


def posterior_tables(found: Json) -> Iterator[Table]:
    yield posterior_table(found)
    if periods := found["periods"]:
        rows = [[period[name] for name in ("period", "events", "rate")] for period in periods]
        yield Table("Periods", ["period", "events", "rate"], rows)
    yield Table("Findings", ["check", "message"], [list(f.values()) for f in found["findings"]])
