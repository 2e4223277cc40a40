"""Any result as tables, for the command line, the pages and the report."""

from collections.abc import Iterator

from kb.assessment.run import BATCH, COMPARISON, figures_of, main_figure_of, ranges_of
from kb.framework import registry
from kb.framework.kind import Table
from kb.items import Json
from kb.notation import ranged
from kb.quantification.verdicts.schema import verdict_name


def _rank(name: str, main: str | None, compared: Json) -> float:
    """The main figure first or, where there is none, the highest."""
    if main is None:
        return -max(case["figures"].get(name) or 0.0 for case in compared.values())
    return name != main


def result_tables(kind: str, result: Json) -> Iterator[Table]:
    """Everything but the verdict, which each door shows first in its own way."""
    if result["method"] not in (BATCH, COMPARISON):
        yield from registry.model(kind).tables(result)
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
