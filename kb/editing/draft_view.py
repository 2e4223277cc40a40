"""The knowledge as it would be with a draft, which may be unfinished.

What is unfinished is replaced by an event with no probability. So every figure that depends on it
is "not known", and every other figure is right.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from marshmallow import ValidationError

from kb.errors import Problem
from kb.framework import registry
from kb.framework.schema import problems_of
from kb.items import Item, Json, Key
from kb.kinds.fault_tree.formula import LISTS, clean_formula
from kb.store.content import Content
from kb.versioning.catalogue import Overlay
from kb.versioning.integrity import Integrity
from kb.versioning.repository import Stored

UNFINISHED = "(unfinished "  # begins the name of each stand-in for a gate


class DraftView:
    def __init__(self, stored: Stored, bodies: Mapping[Key, Json | None]) -> None:
        self.version = stored.version
        self.problems: list[tuple[Key, Problem]] = []
        self._stored = stored
        self._changes: dict[Key, Item | None] = {}
        self._broken: dict[Key, bool] = {}
        for key, body in bodies.items():
            self._add(key, body)
        for key in list(self._broken):
            self._do_without(key, bodies[key] or {})
        self.catalogue = Overlay(self._changes, stored)
        integrity = Integrity(self.catalogue, self._broken)
        self.problems += integrity.problems()
        self._unsound = integrity.unsound

    def is_sound(self, key: Key) -> bool:
        """Whether it, and all that it uses, can be evaluated."""
        item = self.catalogue.get(key)
        return bool(item and self._unsound.isdisjoint(self.catalogue.closure(item).all))

    def _put(self, key: Key, body: Json) -> None:
        # Figures are cached by the hashes of what they rest on.
        self._changes[key] = Item(key, body, hash=Content.of(body).hash)

    def _add(self, key: Key, body: Json | None) -> None:
        if body is None:
            self._changes[key] = None
            return
        kind = registry.kind(key.kind)
        try:
            return self._put(key, kind.load(body))
        except ValidationError as error:
            self.problems += [(key, problem) for problem in problems_of(error)]
        if key.kind == "basic-event":
            return self._put(key, {})
        if key.kind == "fault-tree" and isinstance(gates := body.get("gates"), dict):
            with suppress(ValidationError):
                gates = {name: self._finished(key, gate) for name, gate in gates.items()}
                return self._put(key, kind.load(body | {"gates": gates}))
        self._put(key, {})
        self._broken[key] = False

    def _finished(self, tree: Key, formula: Any) -> Any:
        """An unfinished gate keeps its inputs in their places, so that they get figures."""
        with suppress(ValidationError):
            return clean_formula(formula)
        fields = formula.items() if isinstance(formula, dict) else ()
        form, inputs = next(((f, v) for f, v in fields if f in LISTS or f == "not"), ("or", []))
        inputs = [self._finished(tree, x) for x in (inputs if type(inputs) is list else [inputs])]
        with suppress(ValidationError):
            if inputs:
                return clean_formula(formula | {form: inputs})
        unknown = Key(tree.project, "basic-event", f"{UNFINISHED}{len(self._changes)})")
        self._put(unknown, {})
        with suppress(ValidationError):
            # Under `xor` the gate hangs on the unknown event whatever its inputs are.
            return clean_formula({"xor": [*inputs, unknown.name]})
        return {"xor": [unknown.name]}

    def _do_without(self, key: Key, body: Json) -> None:
        """An unfinished group must not pass for no group. An unfinished limit gives no verdict."""
        if key.kind == "ccf-group":
            stored = self._stored.get(key)
            members = body["members"] if isinstance(body.get("members"), list) else []
            for text in [*members, *(stored.body["members"] if stored else ())]:
                # A group's members are of its own project.
                self._put(
                    Key(key.project, "basic-event", str(text).removeprefix(f"{key.project}/")), {}
                )
        elif key.kind == "criterion":
            named = self._stored.mentioning(key.project, key.name)
            for user in [*self._changes, *named]:
                item = self._changes[user] if user in self._changes else self._stored.get(user)
                if item and item.body.get("criterion") == key.seen_from(user.project):
                    self._put(user, {k: v for k, v in item.body.items() if k != "criterion"})
