"""The analyses of a Boolean model, as people read them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from kb.framework.kind import Table
from kb.items import Json
from kb.notation import percent, ranged, shortlist
from kb.quantification.boolean_models.importance import ImportanceOf, importance_in

_MEASURES = {
    "probability": "probability",
    "birnbaum": "Birnbaum",
    "fv": "FV",
    "fc": "FC",
    "rif": "RIF",
    "rdf": "RDF",
    "sensitivity": "sensitivity",
    "high": "high",
    "low": "low",
}
_TIMES_SHOWN = 21


def analysis_tables(result: Json, of: str = "") -> Iterator[Table]:
    """A table or two for each analysis in the result. `of` names the part that it is about."""
    for make in (_cut_sets, _importance, _uncertainty, _time_curve, _arguments, _dual, _formulas):
        for table in make(result):
            if make in (_cut_sets, _importance) and (found := result.get("truncation")):
                said = f"An approximation, from the cut sets above {found['cutoff']:.3g}."
                table = replace(table, note=f"{said} {table.note}".strip())
            yield replace(table, title=f"{table.title} of {of}") if of else table


def _count(count: float | None) -> str:
    if count is None:
        return "over 1e308"
    return f"{count:,}" if isinstance(count, int) else f"{count:.6g}"


def _cut_sets(result: Json) -> Iterator[Table]:
    if found := result.get("cut_sets"):
        notes = [f"{len(found['top']):,} of {_count(found['count'])} are listed."]
        if left := found.get("left_out"):
            share = percent(left["share"]) or "an unknown share"
            notes.append(f"The limits leave out {_count(left['count'])} more: {share} of the sum.")
        notes.append(
            f"Single points of failure: {shortlist(found['single_points'], 20) or 'none'}."
        )
        rows = [
            [
                rank,
                ", ".join(c["events"]) or "(no event)",
                c["probability"],
                percent(c["share"]),
                c.get("frequency"),
            ]
            for rank, c in enumerate(found["top"], 1)
        ]
        columns = ["rank", "events", "probability", "share", "frequency, per hour"]
        yield Table("Minimal cut sets", columns, rows, " ".join(notes))
        yield Table("Cut sets by order", ["order", "count"], list(found["by_order"].items()))
    if found := result.get("approximations"):
        figures = [
            ("rare event", found["rare_event"]),
            ("min-cut upper bound", found["min_cut_upper_bound"]),
        ]
        yield Table("Approximations", ["approximation", "value"], figures, found["note"])


def _measure(entry: ImportanceOf, name: str) -> Any:
    if name == "fv" and "fv_bounds" in entry:
        return ranged(entry["fv"], entry["fv_bounds"], 3)
    unbounded = name == "rdf" and entry["rdf"] is None and entry["fc"]
    return "unbounded" if unbounded else entry.get(name)


def _importance(result: Json) -> Iterator[Table]:
    ranked = sorted(importance_in(result).items(), key=lambda e: -round(e[1]["fc"] or 0, 14))
    for kind, one, many in (
        ("basic-event", "event", "events"),
        ("probability-class", "class", "classes"),
    ):
        if entries := [(name, entry) for name, entry in ranked if entry["kind"] == kind]:
            shown = [name for name in _MEASURES if name in entries[0][1]]
            labels = ["label"] if any(entry["label"] for _, entry in entries) else []
            yield Table(
                f"Importance of {many}",
                [one, *labels, *(_MEASURES[name] for name in shown)],
                [[name, *(_measure(e, m) for m in (*labels, *shown))] for name, e in entries],
                "High and low are the top's probability with this one 10 times higher and lower.",
            )


def _uncertainty(result: Json) -> Iterator[Table]:
    if found := result.get("uncertainty"):
        names = ("mean", "standard_error", "standard_deviation", "error_factor")
        rows = [(name.replace("_", " "), found[name]) for name in names]
        levels = sorted((float(level), value) for level, value in found["quantiles"].items())
        rows += [(f"{100 * level:g} % quantile", value) for level, value in levels]
        note = f"Estimates from {found['samples']:,} Latin hypercube samples, seed {found['seed']}."
        yield Table("Uncertainty", ["figure", "value"], rows, note)
        edges, counts = found["histogram"]["edges"], found["histogram"]["counts"]
        bins = list(zip(edges[:-1], edges[1:], counts, strict=True))
        yield Table("Histogram", ["from", "to", "samples"], bins)


def _time_curve(result: Json) -> Iterator[Table]:
    if found := result.get("time_curve"):
        figures = [(name, found[name]) for name in ("mean", "maximum")]
        yield Table("Probability over the mission", ["figure", "value"], figures)
        points = list(zip(found["times"], found["probabilities"], strict=True))
        places = sorted({i * (len(points) - 1) // (_TIMES_SHOWN - 1) for i in range(_TIMES_SHOWN)})
        note = f"{len(places)} of {len(points):,} points." if len(places) < len(points) else ""
        rows = [points[place] for place in places]
        yield Table("Time curve", [found["time_unit"], "probability"], rows, note)


def _arguments(result: Json) -> Iterator[Table]:
    names = ("weights", "significance", "contribution", "relative_contribution")
    if shown := [name for name in names if name in result]:
        first = result[shown[0]]
        events = sorted(first, key=lambda event: (-abs(first[event]), event))
        columns = [name.removesuffix("s").replace("_", " ") for name in shown]
        rows = [[event, *(result[name][event] for name in shown)] for event in events]
        whole = result.get("function_weight")
        note = "" if whole is None else f"The function's own weight is {whole:.6g}."
        yield Table(", ".join(columns[:3]).capitalize(), ["event", *columns], rows, note)


def _dual(result: Json) -> Iterator[Table]:
    if found := result.get("dual"):
        rows = [[", ".join(s["events"]) or "(no event)", s["probability"]] for s in found["top"]]
        note = f"{len(rows):,} of {_count(found['count'])} are listed."
        columns = ["if none of these happens", "probability of that"]
        yield Table("Minimal sets that prevent the hazard", columns, rows, note)


def _formulas(result: Json) -> Iterator[Table]:
    if found := result.get("orthogonal_form"):
        rows = [[", ".join(t["happen"]), ", ".join(t["absent"])] for t in found["terms"]]
        yield Table(
            "Orthogonal form", ["happen", "do not happen"], rows, "No two rows hold at once."
        )
    if found := result.get("polynomial"):
        note = "Q_x is the probability of x, and S_x = 1 - Q_x."
        yield Table("Polynomial", ["probability"], [[found["text"]]], note)
