"""The analyses and the rates of a Boolean model, as people read them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, Final

from kb.framework.kind import Table
from kb.notation import percent, ranged, shortlist
from kb.quantification.boolean_models import result as defined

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


def analysis_tables(result: defined.Analyses) -> Iterator[Table]:
    return chain(common_tables(result), _arguments(result), _dual(result), _formulas(result))


def common_tables(result: defined.CommonAnalyses, of: str = "") -> Iterator[Table]:
    """A table or two for each analysis in the result. `of` names the part that it is about."""
    for make in (_cut_sets, _importance, _uncertainty, _time_curve):
        for table in make(result):
            if make in (_cut_sets, _importance) and (found := result.get("truncation")):
                said = f"An approximation, from the cut sets above {found['cutoff']:.3g}."
                table = replace(table, note=f"{said} {table.note}".strip())
            yield replace(table, title=f"{table.title} of {of}") if of else table


def _count(count: float | None) -> str:
    if count is None:
        return "over 1e308"
    return f"{count:,}" if isinstance(count, int) else f"{count:.6g}"


def _events(found: defined.PathSet) -> str:
    return ", ".join(found["events"]) or "(no event)"


def _cut_sets(result: defined.CommonAnalyses) -> Iterator[Table]:
    if found := result.get("cut_sets"):
        notes = [f"{len(found['top']):,} of {_count(found['count'])} are listed."]
        if left := found.get("left_out"):
            share = percent(left["share"]) or "an unknown share"
            notes.append(f"The limits leave out {_count(left['count'])} more: {share} of the sum.")
        singles = shortlist(found["single_points"], 20) or "none"
        notes.append(f"Single points of failure: {singles}.")
        rows = [
            [rank, _events(c), c["probability"], percent(c["share"]), c.get("frequency")]
            for rank, c in enumerate(found["top"], 1)
        ]
        columns = ["rank", "events", "probability", "share", "frequency, per hour"]
        yield Table("Minimal cut sets", columns, rows, " ".join(notes))
        yield Table("Cut sets by order", ["order", "count"], list(found["by_order"].items()))
    if near := result.get("approximations"):
        figures = [
            ("rare event", near["rare_event"]),
            ("min-cut upper bound", near["min_cut_upper_bound"]),
        ]
        yield Table("Approximations", ["approximation", "value"], figures, near["note"])


def _measure(entry: defined.Importance, name: str) -> Any:
    if name == "fv" and "fv_bounds" in entry:
        return ranged(entry["fv"], entry["fv_bounds"], 3)
    unbounded = name == "rdf" and entry["rdf"] is None and entry["fc"]
    return "unbounded" if unbounded else entry.get(name)


def _importance(result: defined.CommonAnalyses) -> Iterator[Table]:
    ranked = sorted(result.get("importance", {}).items(), key=lambda e: -round(e[1]["fc"] or 0, 14))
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


def _uncertainty(result: defined.CommonAnalyses) -> Iterator[Table]:
    if found := result.get("uncertainty"):
        names: Final = ("mean", "standard_error", "standard_deviation", "error_factor")
        rows = [(name.replace("_", " "), found[name]) for name in names]
        levels = sorted((float(level), value) for level, value in found["quantiles"].items())
        rows += [(f"{100 * level:g} % quantile", value) for level, value in levels]
        note = f"Estimates from {found['samples']:,} Latin hypercube samples, seed {found['seed']}."
        yield Table("Uncertainty", ["figure", "value"], rows, note)
        edges, counts = found["histogram"]["edges"], found["histogram"]["counts"]
        bins = list(zip(edges[:-1], edges[1:], counts, strict=True))
        yield Table("Histogram", ["from", "to", "samples"], bins)


def _time_curve(result: defined.CommonAnalyses) -> Iterator[Table]:
    if found := result.get("time_curve"):
        figures = [("mean", found["mean"]), ("maximum", found["maximum"])]
        yield Table("Probability over the mission", ["figure", "value"], figures)
        points = list(zip(found["times"], found["probabilities"], strict=True))
        places = sorted({i * (len(points) - 1) // (_TIMES_SHOWN - 1) for i in range(_TIMES_SHOWN)})
        note = f"{len(places)} of {len(points):,} points." if len(places) < len(points) else ""
        rows = [points[place] for place in places]
        yield Table("Time curve", [found["time_unit"], "probability"], rows, note)


def _arguments(result: defined.Analyses) -> Iterator[Table]:
    names: Final = ("weights", "significance", "contribution", "relative_contribution")
    if shown := {name: result[name] for name in names if name in result}:
        first = next(iter(shown.values()))
        events = sorted(first, key=lambda event: (-abs(first[event] or 0), event))
        columns = [name.removesuffix("s").replace("_", " ") for name in shown]
        rows = [[event, *(values[event] for values in shown.values())] for event in events]
        whole = result.get("function_weight")
        note = "" if whole is None else f"The function's own weight is {whole:.6g}."
        yield Table(", ".join(columns[:3]).capitalize(), ["event", *columns], rows, note)


def _dual(result: defined.Analyses) -> Iterator[Table]:
    if found := result.get("dual"):
        rows = [[_events(s), s["probability"]] for s in found["top"]]
        note = f"{len(rows):,} of {_count(found['count'])} are listed."
        columns = ["if none of these happens", "probability of that"]
        yield Table("Minimal sets that prevent the hazard", columns, rows, note)


def _formulas(result: defined.Analyses) -> Iterator[Table]:
    if found := result.get("orthogonal_form"):
        rows = [[", ".join(t["happen"]), ", ".join(t["absent"])] for t in found["terms"]]
        note = "No two rows hold at once."
        yield Table("Orthogonal form", ["happen", "do not happen"], rows, note)
    if polynomial := result.get("polynomial"):
        note = "Q_x is the probability of x, and S_x = 1 - Q_x."
        yield Table("Polynomial", ["probability"], [[polynomial["text"]]], note)


def _figures(title: str, found: Mapping[str, Any], labels: dict[str, str], note: str = "") -> Table:
    labels = labels | {"long_run": "mean in the long run"}
    ends = found.get("bounds", {})
    rows = [(label, ranged(found[k], ends.get(k), 6)) for k, label in labels.items() if k in found]
    return Table(title, ["figure", "value"], rows, note)


def rate_tables(result: defined.RateResults) -> Iterator[Table]:
    if (found := result.get("frequency")) and found["mean"] is not None:
        labels = {"mean": "mean (PFH)", "at_end": "at the end of the mission"}
        labels["expected_failures"] = "expected failures in the mission"
        yield _figures("Failure frequency", found, labels, "Frequencies are per hour.")
        rows = [[n, i["frequency"], percent(i["share"])] for n, i in found["initiators"].items()]
        yield Table("Initiators", ["initiator", "frequency, per hour", "share"], rows)
        if "uncertainty" in found:
            yield from common_tables({"uncertainty": found["uncertainty"]}, "the mean frequency")
    if flights := result.get("per_flight_hour"):
        yield from _flight_tables(flights)
    if pfd := result.get("pfd_avg"):
        yield _figures("Probability of failure on demand", pfd, {"mean": "mean (PFDavg)"})
    if interval := result.get("longest_interval"):
        yield _interval_table(interval)


def _flight_tables(found: defined.PerFlightHour) -> Iterator[Table]:
    over = "the life" if found["over"] == "life" else "one cycle of the checks"
    note = f"Over {over}: {found['flights']:,} flights of {found['flight_time']:g} h."
    if "single_failures" in found:
        note += f" Single failures: {shortlist(found['single_failures'], 20) or 'none'}."
    labels = {"mean": "mean", "worst": f"worst, on flight {found['worst_flight']:,}"}
    yield _figures("Probability per flight hour", found, labels, note)
    if pairs := found.get("latent_pairs"):
        rows = [(", ".join(p["events"]), ", ".join(p["latent"]), p["mean"]) for p in pairs]
        note = f"{len(pairs):,} of {found['latent_pair_count']:,} are listed."
        columns = ["events", "latent", "per flight hour"]
        yield Table("Cut sets of two with a latent failure", columns, rows, note)


def _interval_table(found: defined.LongestInterval) -> Table:
    note = "It was assessed at that interval."
    if found["hours"] is None:
        note = "No interval meets the limit. The figure is that of the shortest."
    elif found["unlimited"]:
        note = "No longer interval was tried, so this test does not decide the verdict."
    figure = ", ".join(filter(None, (found["figure"], found["unit"])))
    rows = [("hours", found["hours"]), ("flights", found.get("flights")), (figure, found["value"])]
    shown = [row for row in (*rows, ("verdict", found["band"])) if row[1] is not None]
    return Table(f"Longest interval for {found['event']}", ["figure", "value"], shown, note)
