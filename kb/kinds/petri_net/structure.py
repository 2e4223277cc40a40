"""What a net's body names, and the faults that show without working out any number."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from kb.errors import Path, Problem, suggest
from kb.framework.knowledge import Ref
from kb.items import Json
from kb.kinds.petri_net.schema import ARCS, INFINITE
from kb.quantification.reliability_data import quantity_references

MISSION_FIGURES = ("at_mission_time", "accumulated", "at_least_one")


def conditions(name: str, measure: Json) -> Iterator[tuple[Path, Json]]:
    if "when" in measure:
        yield ("measures", name, "when"), measure["when"]
    for index, condition in enumerate(measure.get("when_any", ())):
        yield ("measures", name, "when_any", index), condition


def _keyed(body: Json) -> Iterator[tuple[Path, Json, str]]:
    """Each mapping whose keys are places or transitions, and which of the two they are."""
    for name, transition in body["transitions"].items():
        for arcs in ARCS:
            yield ("transitions", name, arcs), transition.get(arcs, {}), "place"
    for name, measure in body.get("measures", {}).items():
        yield ("measures", name, "tokens"), measure.get("tokens", {}), "place"
        yield ("measures", name, "firings"), measure.get("firings", {}), "transition"
        for path, condition in conditions(name, measure):
            yield path, condition, "place"


def quantities(body: Json) -> Iterator[tuple[Path, float | str]]:
    """Every number or expression in the net."""
    scalars = {
        "constants": ("value",),
        "places": ("tokens", "capacity"),
        "transitions": ("rate", "weight", "servers"),
        "measures": ("reward",),
    }
    for section, fields in scalars.items():
        for name, entry in body.get(section, {}).items():
            for field in fields:
                if field in entry and (field, entry[field]) != ("servers", INFINITE):
                    yield (section, name, field), entry[field]
    for path, mapping, _ in _keyed(body):
        for name, value in mapping.items():
            if isinstance(value, dict):
                yield from (((*path, name, bound), count) for bound, count in value.items())
            else:
                yield (*path, name), value


def _names(body: Json) -> Iterator[Ref]:
    for path, value in quantities(body):
        yield from quantity_references(value, path)


def references(body: Json) -> Iterator[Ref]:
    own = body.get("constants", {}).keys() | body["places"].keys()
    return (ref for ref in _names(body) if ref.text not in own)


def constant_order(body: Json) -> list[str]:
    """Each constant after those that it uses. Raises CycleError."""
    constants = body.get("constants", {})
    uses = {
        name: [r.text for r in quantity_references(c.get("value"), ()) if r.text in constants]
        for name, c in sorted(constants.items())
    }
    return list(TopologicalSorter(uses).static_order())


def figure_names(body: Json) -> list[str]:
    measures = sorted(body.get("measures", ()))
    parts = MISSION_FIGURES if "mission_time" in body else ()
    return [
        *measures,
        *(f"{name}.{part}" for name in measures for part in parts),
        *(f"mean_tokens.{name}" for name in sorted(body["places"])),
        *(f"throughput.{name}" for name in sorted(body["transitions"])),
    ]


def problems(body: Json) -> Iterator[Problem]:
    places, transitions = body["places"], body["transitions"]
    for path, mapping, what in _keyed(body):
        known = body[f"{what}s"]
        for name in mapping:
            if name not in known:
                yield Problem(f"There is no {what} {name!r}.{suggest(name, known)}", (*path, name))
    for name in sorted(places.keys() & transitions.keys()):
        yield Problem("A place has this name too.", ("transitions", name))
    for ref in _names(body):
        if ref.text in places and ref.text not in body.get("constants", ()):
            yield Problem(
                f"{ref.text!r} is a place, and an expression cannot depend on the marking. For a "
                "rate per token use `servers: infinite`; in a measure, `tokens` or `when`.",
                ref.path,
            )
    try:
        constant_order(body)
    except CycleError as error:
        cycle = error.args[1]
        message = f"These constants depend on each other: {' → '.join(reversed(cycle))}."
        yield Problem(message, ("constants", cycle[0]))
    for name, transition in transitions.items():
        if transition.get("servers", 1) != 1 and not transition.get("inputs"):
            message = "With no input place, it fires as a single server."
            yield Problem(message, ("transitions", name, "servers"), warning=True)
    yield from _figure_problems(body)


def _figure_problems(body: Json) -> Iterator[Problem]:
    figures = figure_names(body)
    measures = body.get("measures", {})
    for name in sorted(measures.keys() & figures[len(measures) :]):
        yield Problem("Another figure of the net has this name.", ("measures", name))
    if "main" in body and body["main"] not in figures:
        main = body["main"]
        yield Problem(f"The net has no figure {main!r}.{suggest(main, figures)}", ("main",))
    if "mission_time" in body and not measures:
        yield Problem("It applies to measures, and there are none.", ("mission_time",))
