"""An item that is being edited, in its form or as YAML."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from marshmallow import ValidationError

from api.web.forms.editors import Subject, parts_for
from api.web.forms.form import Form
from api.web.forms.parts import Typed, lines
from kb.errors import Invalid, Path, Problem, SafetyKBError
from kb.framework import registry
from kb.framework.schema import problems_of
from kb.items import Json
from loaders.json_text import parse_json
from loaders.yaml_text import Document, dump_yaml, parse_yaml

MOST_CONTROLS = 5_000  # a browser is slow with more


class Editor:
    """`form` is None while the item is edited as `text`."""

    def __init__(self, subject: Subject, form: Form | None, text: str = "") -> None:
        self.subject, self.form, self.text = subject, form, text
        self.lines: dict[Path, int] = {}
        self.problems: list[Problem] = []  # those of the text

    @classmethod
    def of(cls, subject: Subject, body: Any, *, as_yaml: bool = False) -> "Editor":
        """In its form, if it has one that can hold the body."""
        form = None
        with suppress(Invalid):
            form = None if as_yaml else form_of(subject, body)
        return cls(subject, form, "" if form or not body else dump_yaml(body))

    @classmethod
    def posted(cls, subject: Subject, typed: Typed) -> "Editor":
        if "_seed" not in typed:
            return cls(subject, None, lines(typed.get("_yaml", "")))
        return cls(subject, form_of(subject, parse_json(typed["_seed"])[0], typed))

    @property
    def seed(self) -> str:
        return json.dumps(self.form.seed if self.form else None)

    def body(self) -> Any:
        if self.form:
            return self.form.read()
        document, *more = parse_yaml(self.text) or [Document()]
        if more or document.problems:
            raise Invalid(*document.problems or [Problem("Give one YAML document.")])
        self.lines = document.lines
        return {} if document.value is None else document.value

    def show(self, error: SafetyKBError, item: str) -> None:
        problems = [problem for problem in error.problems if not problem.warning]
        if self.form:
            self.form.show(problems, item)
        else:
            self.problems = [self._placed(p) if p.item in (None, item) else p for p in problems]

    def _placed(self, problem: Problem) -> Problem:
        paths = (problem.path[:length] for length in range(len(problem.path), 0, -1))
        line = problem.line or next((self.lines[p] for p in paths if p in self.lines), None)
        return replace(problem, item=None, line=line)


def form_of(subject: Subject, body: Any, typed: Typed | None = None) -> Form:
    """Raises Invalid for an unsound body: a form would have to drop what it cannot show."""
    seed = _sound(subject.kind, body) if body else {}
    parts = parts_for(replace(subject, seed=seed))
    if parts is None:
        raise Invalid("This is edited as YAML: there is no form for it.")
    form = Form(parts, seed, typed)
    if typed is None and sum(map(len, form.typed.listvalues())) > MOST_CONTROLS:
        raise Invalid("This is too large for a form. Edit it here, or export it as a spreadsheet.")
    return form


def _sound(name: str, body: Any) -> Json:
    kind = registry.kind(name)
    try:
        loaded = kind.load(body)
    except ValidationError as error:
        raise Invalid(*problems_of(error)) from None
    if problems := [problem for problem in kind.check_alone(loaded) if not problem.warning]:
        raise Invalid(*problems)
    return loaded
