"""A level crossing: its protection levels against the limit, its worst pairs and its net."""

from collections.abc import Iterator

from api.pictures.drawers.petri_net import net_figure
from api.pictures.drawers.petri_net.parts import part_of, part_with
from api.pictures.drawers.verdicts import judged_notes, limits_of
from api.pictures.drawing.figure import Figure, blank
from api.pictures.drawing.ranking import Row, ranking
from api.pictures.drawing.style import ACCENT, band_colour
from api.pictures.drawing.text import number, words
from api.pictures.picture import Picture, View, still
from api.pictures.subject import Subject
from kb.items import Json
from kb.kinds.level_crossing.crossing import Crossing
from kb.kinds.level_crossing.generate import GeneratedNet, generate
from kb.kinds.level_crossing.inputs import changed_body
from kb.notation import counted
from kb.quantification.verdicts.schema import verdict_in

MOST_PAIRS = 15
_RISK = "fatality_equivalents_per_year"


def pictures(subject: Subject) -> Iterator[Picture]:
    if subject.item.body.get("protection_levels"):
        yield still("protection", "Protection levels against the limit", _protection, subject)
    if len(subject.result.get("pairs", ())) > 1:
        yield still("pairs", "Risk by pair of vehicles", _pairs, subject.result)
    yield still("encounter", "One encounter in the generated net", _encounter, subject)
    yield Picture("petri-net", "The generated Petri net", lambda v: _net(subject, v), opens=True)


def _protection(subject: Subject) -> Figure:
    result = subject.result or subject.evaluate()
    levels, verdict = result["protection_levels"], verdict_in(result)
    judged = verdict["figure"] if verdict else _RISK
    figure = judged if judged in levels[0] else _RISK
    roles = {
        "in place": result["protection"],
        "least that suffices": result["least_protection"],
        "cheapest that suffices" if verdict else "cheapest": result["cheapest_protection"],
    }
    if roles["least that suffices"] == roles.get("cheapest that suffices", ()):
        roles["least and cheapest that suffices"] = roles.pop("cheapest that suffices")
        del roles["least that suffices"]
    priced = levels[0]["total_cost"] is not None
    cost = f"cost, {result['currency']}" if "currency" in result else "total cost"
    rows = [
        Row(
            level["name"],
            level[figure],
            [number(level[figure])]
            + ([level["band"]] if verdict else [])
            + ([number(level["total_cost"])] if priced else []),
            ", ".join(role for role, name in roles.items() if name == level["name"]),
            band_colour(level["band"]) if verdict else ACCENT,
        )
        for level in levels
    ]
    headings = ["a year", *["verdict"] * bool(verdict), *[cost] * priced]
    drawn = ranking(rows, words(figure), headings, limits_of(verdict, figure))
    drawn.notes += judged_notes(subject)
    if not verdict:
        drawn.notes.append("There is no criterion, and so no limit.")
    elif figure != judged:
        drawn.notes.append(f"The verdicts are on {judged}, so their limit is not drawn.")
    if priced:
        years = number(result["horizon"]["years"])
        drawn.notes.append(f"The cost is that of protection and of accidents over {years} years.")
    if not subject.result:
        drawn.notes.append(subject.unrecorded)
    return drawn


def _pairs(result: Json) -> Figure:
    pairs = result["pairs"]
    rows = [
        Row(
            f"{p['road']} and {p['rail']}",
            p[_RISK],
            [number(p[_RISK]), number(p["accidents_per_year"])],
        )
        for p in pairs[:MOST_PAIRS]
    ]
    figure = ranking(rows, words(_RISK), ["a year", "accidents a year"])
    if pairs[MOST_PAIRS:]:
        figure.notes.append(f"These are the worst {MOST_PAIRS} of {len(pairs):,} pairs.")
    return figure


def _generated(subject: Subject) -> GeneratedNet:
    return generate(Crossing(changed_body(subject.case)))


def _net(subject: Subject, view: View) -> Figure:
    net = _generated(subject).body
    return net_figure(net, part_of(net, view.gate), view, {})


def _encounter(subject: Subject) -> Figure:
    """The net repeats this part for each pair of vehicles, speed, time of day and weather."""
    generated = _generated(subject)
    if not generated.outcomes:
        return blank("No road user can meet a train here.")
    net, pair = generated.body, generated.outcomes[0]
    moved = {n: t["inputs"].keys() ^ t["outputs"].keys() for n, t in net["transitions"].items()}
    traffic = {p for names in generated.arrivals.values() for name in names for p in moved[name]}
    inside = traffic & net["transitions"][pair[0]]["inputs"].keys()
    moves = [n for n, spec in net["transitions"].items() if "rate" in spec and inside & moved[n]]
    figure = net_figure(net, part_with(net, [*pair, *moves]), View(), {})
    count = counted(len(generated.outcomes), "such pair")
    figure.notes.insert(0, f"An encounter ends in an accident or a near miss. The net has {count}.")
    return figure
