"""What the names in scenarios, `set` and batch columns mean for one model."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from kb.errors import Invalid, Path, Problem, suggest
from kb.framework import registry
from kb.framework.case import InputKey, Override, Target
from kb.framework.knowledge import Snapshot
from kb.items import Item, Json, Key, same
from kb.kinds.scenario import settable
from kb.versioning.integrity import input_names


def _undone(old: Override | None, value: Any) -> tuple[Override, ...]:
    """What scenarios did to a target that is now set."""
    if old is None:
        return ()
    differs = old.origin and (old.factor != 1 or not same(old.value, value))
    return (*old.replaced, replace(old, replaced=())) if differs else old.replaced


class Targets:
    def __init__(self, model: Item, snapshot: Snapshot) -> None:
        self.project = model.key.project
        self.snapshot = snapshot
        self.models = [item for key, item in snapshot.all.items() if key.kind in registry.MODELS]
        self._found: dict[tuple[str, str], list[Target]] = {}
        self.inputs: dict[str, list[Target]] = defaultdict(list)
        for inner in self.models:
            for written, found in input_names(inner, snapshot):
                self.inputs[written].append(InputKey(inner.key, found.name))

    def find(self, name: str, path: Path, origin: Key | None = None) -> list[Target]:
        """What the model uses under this name. It may be nothing."""
        project = origin.project if origin else self.project
        if (known := self._found.get((project, name))) is not None:
            return known
        kinds, text = settable(name)
        items = [item.key for kind in kinds if (item := self.snapshot.lookup(project, kind, text))]
        if len(items) > 1:
            choices = " or ".join(f"{key.kind}:{text}" for key in items)
            message = f"Several items have this name. Write {choices}."
            raise Invalid(Problem(message, path, str(origin) if origin else None))
        found = [*items, *self.inputs.get(name, ())]
        if found:  # names that mean nothing are without number, and are not kept
            self._found[project, name] = found
        return found

    def names(self) -> list[str]:
        keys = (key for key in self.snapshot.all if key.kind in registry.SETTABLE)
        return [*(key.seen_from(self.project) for key in keys), *self.inputs]

    def nearest(self, name: str) -> str:
        return suggest(name, self.names())

    def apply(
        self, overrides: dict[Target, Override], changes: Json, origin: Key | None = None
    ) -> list[tuple[str, str]]:
        """Add a scenario's or a request's changes. Returns those that touch nothing here."""
        idle = []
        source = str(origin) if origin else None
        for verb in ("set", "multiply"):
            for name, value in changes.get(verb, {}).items():
                targets = self.find(name, (verb, name), origin)
                if not targets:
                    idle.append((verb, name))
                for target in targets:
                    if verb == "set":
                        overrides[target] = Override(
                            name, value, 1.0, source, _undone(overrides.get(target), value)
                        )
                    else:
                        old = overrides.get(target, Override(name))
                        overrides[target] = replace(old, factor=old.factor * value, origin=source)
        return idle

    def touched_by(self, scenario: Item) -> bool:
        overrides: dict[Target, Override] = {}
        self.apply(overrides, scenario.body, scenario.key)
        return bool(overrides)

    def lacks_inputs(self, overrides: dict[Target, Override]) -> bool:
        return any(
            found.required and InputKey(model.key, found.name) not in overrides
            for model in self.models
            for found in registry.model(model.key.kind).inputs(model, self.snapshot)
        )
