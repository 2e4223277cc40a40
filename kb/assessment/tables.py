"""Any result as tables, for the command line, the pages and the report."""

from collections.abc import Iterator

from kb.assessment.run import BATCH, COMPARISON, figures_of, ranges_of
from kb.items import Json
from kb.kinds import registry
from kb.kinds.base import Table


def ranged(value: float | None, ends: list[float] | None) -> float | str | None:
    """A figure that is not one sure number never stands without its range."""
    if not ends:
        return value
    span = f"{ends[0]:.4g} to {ends[1]:.4g}"
    return span if value is None else f"{value:.4g} ({span})"


def result_tables(kind: str, result: Json) -> Iterator[Table]:
    """Everything but the verdict, which each door shows first in its own way."""
    if result["method"] not in (BATCH, COMPARISON):
        yield from registry.model(kind).tables(result)
    if compared := result.get("comparison"):
        names = list(dict.fromkeys(name for c in compared.values() for name in c["figures"]))[:4]
        rows = [
            [
                scenario,
                *(ranged(c["figures"].get(name), c["ranges"].get(name)) for name in names),
                c["ratio"],
                c.get("verdict", {}).get("name"),
                c["method"],
            ]
            for scenario, c in compared.items()
        ]
        yield Table("Scenarios compared", ["scenario", *names, "ratio", "verdict", "method"], rows)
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
