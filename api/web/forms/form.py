"""A whole form: its parts, what was typed into them, and the errors beside each."""

from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy

from api.web.forms.parts import Part, Section, Typed
from kb.errors import Invalid, Problem
from kb.items import Json


class Form:
    def __init__(self, parts: Sequence[Part], seed: Json, typed: Typed | None = None) -> None:
        """`seed` is what the form was first filled from. What is not touched stays as it was."""
        self.whole = Section((), "", parts=parts)
        self.seed = seed
        self.typed = Typed(list(self.whole.fill(seed))) if typed is None else typed
        self.errors: dict[str, list[str]] = defaultdict(list)
        self.summary: list[tuple[str, str | None]] = []  # each error, and its control

    def read(self) -> Json:
        body = deepcopy(self.seed)
        if problems := list(self.whole.read(self.typed, body)):
            raise Invalid(*problems)
        return body

    def show(self, problems: Sequence[Problem], item: str | None = None) -> None:
        """Put each problem beside the innermost control that holds its field."""
        anchors = dict(self.whole.anchors(self.typed))
        for problem in problems:
            own = problem.item in (None, item)
            field = problem.field
            cuts = [len(field), *(i for i in reversed(range(len(field))) if field[i] in ".[")]
            control = next((anchors[field[:i]] for i in cuts if own and field[:i] in anchors), None)
            if control:
                self.errors[control].append(problem.message)
            said = Problem(problem.message, problem.path) if own else problem
            self.summary.append((str(said), control))

    def has_errors(self, part: Part) -> bool:
        return any(name in self.errors for _, name in part.anchors(self.typed))
