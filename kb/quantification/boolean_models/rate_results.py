"""Frequencies and probabilities per flight hour, as OpenAPI shows them and as people read them."""

from collections.abc import Iterator
from typing import Any

from marshmallow import Schema, fields

from kb.framework.kind import Table
from kb.framework.schema import Choice, about
from kb.items import Json
from kb.notation import percent, ranged, shortlist
from kb.quantification.boolean_models.result import Uncertainty, number
from kb.quantification.boolean_models.tables import analysis_tables


def _list(inner: Any, description: str) -> fields.List[Any]:
    return fields.List(inner, metadata=about(description))


class _Mean(Schema):
    mean = number("Over the mission, or over the flights.")
    long_run = fields.Float(metadata=about("The mean once repairs and tests have settled."))
    bounds = fields.Dict(
        fields.String(),
        fields.List(fields.Float()),
        metadata=about("With fuzzy probabilities: they enclose each figure."),
    )


class PfdAvg(_Mean):
    mean_error = fields.Float(metadata=about("An estimate of the quadrature's error."))


class Initiator(Schema):
    frequency = fields.Float(required=True)
    share = number("Of the mean frequency.")


class Frequency(PfdAvg):
    unit = fields.String()
    at_end = number("The failure intensity at the end of the mission.")
    expected_failures = number("Over the mission.")
    initiators = fields.Dict(fields.String(), fields.Nested(Initiator))
    times = _list(fields.Float(), "In hours.")
    intensities = _list(fields.Float(), "One for each time.")
    uncertainty = fields.Nested(Uncertainty, metadata=about("Of the mean."))


class LatentPair(Schema):
    events = _list(fields.String(), "The two events.")
    latent = _list(fields.String(), "Those of them that are latent.")
    mean = fields.Float(required=True)


class PerFlightHour(_Mean):
    worst = fields.Float(required=True)
    worst_flight = fields.Integer(required=True)
    flight_time = fields.Float(required=True)
    flights = fields.Integer(required=True, metadata=about("How many the mean is over."))
    over = Choice("cycle", "life", required=True)
    flight_numbers = _list(fields.Integer(), "At most 400, with every peak among them.")
    probabilities = _list(fields.Float(), "Per flight hour, for each of those flights.")
    single_failures = _list(fields.String(), "The events that are a cut set by themselves.")
    latent_pairs = _list(
        fields.Nested(LatentPair), "The likeliest cut sets of two with one latent."
    )
    latent_pair_count = fields.Integer()


class LongestInterval(Schema):
    event = fields.String(required=True)
    hours = number("Null where even the shortest interval does not meet the limit.")
    flights = fields.Integer(allow_none=True)
    unlimited = fields.Boolean(
        required=True, metadata=about("The longest that was tried meets it.")
    )
    figure = fields.String(required=True)
    value = number("The figure as it was assessed at that interval, or at the shortest.")
    unit = fields.String(allow_none=True)
    band = fields.String(required=True)


class RateResults(Schema):
    frequency = fields.Nested(Frequency)
    per_flight_hour = fields.Nested(PerFlightHour)
    pfd_avg = fields.Nested(PfdAvg)
    longest_interval = fields.Nested(LongestInterval)


def _figures(title: str, found: Json, labels: dict[str, str], note: str = "") -> Table:
    labels = labels | {"long_run": "mean in the long run"}
    ends = found.get("bounds", {})
    rows = [(label, ranged(found[k], ends.get(k), 6)) for k, label in labels.items() if k in found]
    return Table(title, ["figure", "value"], rows, note)


def rate_tables(result: Json) -> Iterator[Table]:
    if (found := result.get("frequency")) and found["mean"] is not None:
        labels = {"mean": "mean (PFH)", "at_end": "at the end of the mission"}
        labels["expected_failures"] = "expected failures in the mission"
        yield _figures("Failure frequency", found, labels, "Frequencies are per hour.")
        rows = [[n, i["frequency"], percent(i["share"])] for n, i in found["initiators"].items()]
        yield Table("Initiators", ["initiator", "frequency, per hour", "share"], rows)
        yield from analysis_tables(found, "the mean frequency")
    if found := result.get("per_flight_hour"):
        yield from _flight_tables(found)
    if found := result.get("pfd_avg"):
        yield _figures("Probability of failure on demand", found, {"mean": "mean (PFDavg)"})
    if found := result.get("longest_interval"):
        yield _interval_table(found)


def _flight_tables(found: Json) -> Iterator[Table]:
    over = "the life" if found["over"] == "life" else "one cycle of the checks"
    note = f"Over {over}: {found['flights']:,} flights of {found['flight_time']:g} h."
    if "single_failures" in found:
        note += f" Single failures: {shortlist(found['single_failures'], 20) or 'none'}."
    labels = {"mean": "mean", "worst": f"worst, on flight {found['worst_flight']:,}"}
    yield _figures("Probability per flight hour", found, labels, note)
    if pairs := found.get("latent_pairs"):
        rows = [[", ".join(p["events"]), ", ".join(p["latent"]), p["mean"]] for p in pairs]
        note = f"{len(pairs):,} of {found['latent_pair_count']:,} are listed."
        columns = ["events", "latent", "per flight hour"]
        yield Table("Cut sets of two with a latent failure", columns, rows, note)


def _interval_table(found: Json) -> Table:
    note = "It was assessed at that interval."
    if found["hours"] is None:
        note = "No interval meets the limit. The figure is that of the shortest."
    elif found["unlimited"]:
        note = "No longer interval was tried, so this test does not decide the verdict."
    figure = ", ".join(filter(None, (found["figure"], found["unit"])))
    rows = [("hours", found["hours"]), ("flights", found.get("flights")), (figure, found["value"])]
    rows = [row for row in (*rows, ("verdict", found["band"])) if row[1] is not None]
    return Table(f"Longest interval for {found['event']}", ["figure", "value"], rows, note)
