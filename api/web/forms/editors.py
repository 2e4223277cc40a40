"""Which form each kind gets. A kind that is not named here is edited as YAML alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from api.web.forms import matrices
from api.web.forms.grids import NamedRecords
from api.web.forms.hazards import hazard_form
from api.web.forms.parts import Box, Group, OneOf, Part, Section
from api.web.forms.rules import Rules
from api.web.forms.schemas import parts_of
from api.web.notation import caseless, words
from api.web.outline import NOTES
from kb.engines.expressions.functions import LAWS
from kb.framework import registry
from kb.items import Json
from kb.quantification.evidence.posterior import CONSTRAINED, JEFFREYS
from kb.quantification.reliability_data.probability import FORMS
from kb.versioning.catalogue import Catalogue

MOST_SUGGESTIONS = 2_000

_WAYS = {
    "probability": "Number",
    "value": "Number",
    "failure": "Failure model",
    "term": "Term of a scale",
    "from": "Another model",
    "prior": "Observations",
}
_GOES_WITH = {
    "term": ["scale"],
    "opinions": ["scale"],
    "frequency": ["unit"],
    "prior": ["evidence", "evidence_tags"],
}


@dataclass(frozen=True)
class Subject:
    """What a form is made for."""

    kind: str
    project: str
    seed: Json
    knowledge: Catalogue
    new: bool = False

    @cached_property
    def parts(self) -> dict[str, Part]:
        return parts_of(registry.kind(self.kind).schema())

    @property
    def own(self) -> dict[str, Part]:
        return {name: part for name, part in self.parts.items() if name not in NOTES}

    def names(self, *kinds: str) -> list[str]:
        found = [name for kind in kinds for name in self.knowledge.names(self.project, kind)]
        return sorted(found[:MOST_SUGGESTIONS], key=caseless)

    def suggest(self, part: Part, *kinds: str) -> None:
        if isinstance(part, Box):
            part.options = self.names(*kinds)


_REFERS = {
    "class": ("probability-class",),
    "scale": ("linguistic-variable",),
    "criterion": ("criterion",),
    "evidence": ("observation",),
}


def _plain(subject: Subject) -> list[Part]:
    """Single values first, and then the tables."""
    return sorted(subject.own.values(), key=lambda part: not isinstance(part, Box))


def _crossing(subject: Subject) -> list[Part]:
    """A column that names a row of another table suggests that table's rows."""
    tables = ("road", "rail", "weather", "behaviour", "periods")
    rows = {table: list(subject.seed.get(table, ())) for table in tables}
    rows["vehicle"] = rows["road"] + rows["rail"]
    rows["period"] = list(dict.fromkeys([*rows["periods"], "peak", "off-peak"]))
    for grid in subject.own.values():
        for column in grid.columns if isinstance(grid, NamedRecords) else ():
            column.options = rows.get(column.key, column.options)
    return _plain(subject)


def _one_of(subject: Subject, forms: Sequence[str], question: str, none: str = "") -> list[Part]:
    branches = []
    for form in forms:
        own = parts_of(registry.kind(subject.kind).schema(), scope=f"{form}:")
        parts = [own[form], *(own[name] for name in _GOES_WITH.get(form, ()))]
        for part in parts:
            subject.suggest(part, *_REFERS.get(part.key, ()))
            if isinstance(part, Group):
                part.folded = False
                _only_where_they_apply(part, subject)
        branches.append(Section((form,), _WAYS.get(form, words(form)), parts))
    if none:
        branches.append(Section(("none",), none))
    placed = {*forms, *(name for form in forms for name in _GOES_WITH.get(form, ()))}
    rest = [part for name, part in subject.own.items() if name not in placed]
    return [OneOf(("_way",), question, branches, "" if subject.new else "none"), *rest]


def _only_where_they_apply(group: Group, subject: Subject) -> None:
    """Each law's arguments show when it is chosen."""
    first, *arguments = group.parts
    if not isinstance(first, Box) or first.widget != "choice":
        subject.suggest(first, *registry.MODELS)
        return
    takes = {name: {*law.required, *law.optional} for name, law in LAWS.items()}
    takes |= {"histogram": {"bounds", "weights"}, JEFFREYS: set(), CONSTRAINED: {"mean"}}
    for part in arguments:
        part.when = [choice for choice in first.options if part.key in takes[choice]]


def _event(subject: Subject) -> list[Part]:
    forms = (FORMS[0], "class", "frequency", *FORMS[1:])
    return _one_of(subject, forms, "The probability is given by", "Not known yet")


def _class(subject: Subject) -> list[Part]:
    return _one_of(subject, (*FORMS, "prior"), "The probability is given by")


def _parameter(subject: Subject) -> list[Part]:
    return _one_of(
        subject, ("value", "expression", "distribution", "prior"), "The value is given by"
    )


def _observation(subject: Subject) -> list[Part]:
    """Its tags decide which figures learn from it, so they are not folded away."""
    subject.parts["tags"].help = "A class or a parameter may take every observation with a tag."
    return [*subject.own.values(), subject.parts["tags"]]


def _variable(subject: Subject) -> list[Part]:
    hint = "Corners go from left to right: `0, 5, 10`. A curve takes `{mean: 5, sigma: 1}`."
    terms = matrices.Terms(("terms",), "Terms", help=hint, required=True)
    return list((subject.own | {"terms": terms}).values())


def _scenario(subject: Subject) -> list[Part]:
    names = subject.names(*registry.SETTABLE)
    return [replace(p, names=names) for p in subject.own.values() if isinstance(p, NamedRecords)]


def _criterion(subject: Subject) -> list[Part]:
    matrix = subject.own["matrix"]
    assert isinstance(matrix, Group)
    likelihoods, bands = matrix.parts
    matrix.parts = [likelihoods, matrices.Severities(bands.path, bands.label, help=bands.help)]
    return _plain(subject)


def _rule_base(subject: Subject) -> list[Part]:
    own, terms = subject.own, {}
    for side, word in (("inputs", "if"), ("outputs", "then")):
        grid = own[side]
        assert isinstance(grid, NamedRecords)
        grid.columns[0].label = "Variable"
        grid.columns[0].options = subject.names("linguistic-variable")
        for name, text in subject.seed.get(side, {}).items():
            variable = subject.knowledge.lookup(subject.project, "linguistic-variable", text)
            terms[name] = terms[f"{word} {name}"] = list(variable.body["terms"] if variable else ())
    hint = (
        "One rule a row. A column is headed `if INPUT`, `then OUTPUT`, `weight` or `connective`. "
        "A cell holds a term, `not TERM` or `TERM or TERM`; an empty one does not matter. "
        "A rule that these cannot hold is a sentence, in a column headed `rule`."
    )
    rules = Rules(("table",), "Rules", terms, subject.seed, help=hint)
    rest = [p for name, p in own.items() if name not in ("inputs", "outputs", "rules", "table")]
    return [own["inputs"], own["outputs"], rules, Section((), "Operators and checks", rest, True)]


def _hazard_function(subject: Subject) -> list[Part]:
    own = subject.own
    groups = own.pop("groups")
    assert isinstance(groups, NamedRecords)
    groups.columns = [column for column in groups.columns if column.key != "rows"]
    groups.help = "Optional: what the groups named in the matrix stand for."
    hint = "A row is one path to the hazard: 1 where the event happens, 0 where it must not."
    matrix = matrices.Conjunctions(
        ("rows",), "Conjunction matrix", subject.names("basic-event"), subject.seed, help=hint
    )
    # The groups are read first, and the matrix then gives them their rows.
    return [*(part for name, part in own.items() if name != "rows"), groups, matrix]


def _event_tree(subject: Subject) -> list[Part] | None:
    if "table" not in subject.seed:
        return None
    own = {name: p for name, p in subject.own.items() if name not in ("tree", "branches")}
    events = own.pop("functional_events")
    hint = "1 where the event happened, 0 where it did not, - where it is irrelevant."
    own.pop("table")
    names = {"Event": subject.names("basic-event"), "Fault tree": subject.names("fault-tree")}
    blank = "A row left blank keeps a value of another sort, or else is the event of its name."
    return [
        matrices.FunctionalEvents(events.path, events.label, names=names, help=blank),
        matrices.ScenarioTable(("table",), "Scenario table", help=hint),
        *sorted(own.values(), key=lambda part: not isinstance(part, Box)),
    ]


EDITORS: dict[str, Callable[[Subject], list[Part] | None]] = {
    "probability-class": _class,
    "parameter": _parameter,
    "basic-event": _event,
    "observation": _observation,
    "ccf-group": _plain,
    "linguistic-variable": _variable,
    "rule-base": _rule_base,
    "criterion": _criterion,
    "hazard-function": _hazard_function,
    "event-tree": _event_tree,
    "level-crossing": _crossing,
    "scenario": _scenario,
    "hazard": hazard_form,
}


def parts_for(subject: Subject) -> list[Part] | None:
    """The kind's own parts, between the notes that every item may carry."""
    own = EDITORS[subject.kind](subject) if subject.kind in EDITORS else None
    if own is None:
        return None
    notes = subject.parts
    for name in _REFERS.keys() & notes.keys():
        subject.suggest(notes[name], *_REFERS[name])
    more = [
        notes[name] for name in NOTES if name not in ("label", "source") and notes[name] not in own
    ]
    return [notes["label"], *own, notes["source"], Section((), "Description and notes", more, True)]
