"""The hazards whose verdict a change would turn."""

import json
from collections.abc import Collection

from kb.assessment.workers import InProcess
from kb.errors import Invalid
from kb.items import Item, Json, Key
from kb.kinds.hazard.rating import is_rated, matrix_of
from kb.kinds.hazard.schema import OF_RISK, status_of
from kb.quantification.verdicts.bands import WORST_LAST
from kb.register.risk import Risk, judged, unknown
from kb.register.sharing import in_order
from kb.register.subjects import Computation, computation_of, question_of, touched_by
from kb.versioning.catalogue import Catalogue


class HazardImpact:
    def __init__(self, before: Catalogue, after: Catalogue, changed: Collection[Key]) -> None:
        self.sides = before, after
        reached = (key for key in touched_by(changed, before, after) if key.kind == "hazard")
        self.keys = in_order(key for key in reached if before.get(key) and after.get(key))

    def used(self) -> set[tuple[Key, str]]:
        """What their verdicts rest on, so that an approval binds to that too. Words may change."""
        found: set[tuple[Key, str]] = set()
        for side in self.sides:
            items: list[Item | None] = []
            asked = {}
            for hazard in map(side.need, self.keys):
                stated = [status_of(hazard.body), *map(hazard.body.get, OF_RISK)]
                found.add((hazard.key, json.dumps(stated, sort_keys=True)))
                if computation := _computation(hazard, side):
                    asked[computation.question.topic] = computation.plan
                elif is_rated(hazard.body):
                    items.append(matrix_of(hazard, side))
            items += (item for plan in asked.values() if plan for item in plan.used())
            found.update((item.key, item.hash) for item in items if item)
        return found

    def rows(self, workers: InProcess) -> list[Json]:
        """The worst first. Closing a hazard that is not shown to be tolerable counts as well."""
        found = []
        for key in self.keys:
            old, new = (side.need(key) for side in self.sides)
            closing = status_of(new.body) == "closed" != status_of(old.body)
            if status_of(new.body) == "cancelled" or (
                not closing and self._asks_the_same(old, new)
            ):
                continue
            before, after = (_risk(side.need(key), side, workers) for side in self.sides)
            if before.verdict != after.verdict or (closing and after.verdict in WORST_LAST[2:]):
                found.append(
                    {
                        "project": key.project,
                        "name": key.name,
                        "label": new.body.get("label"),
                        "status": status_of(new.body),
                        "owner": new.body.get("owner"),
                        "before": before.to_json(),
                        "after": after.to_json(),
                    }
                )
        return sorted(
            found, key=lambda r: (-WORST_LAST.index(r["after"]["verdict"]), r["status"] != "closed")
        )

    def _asks_the_same(self, old: Item, new: Item) -> bool:
        """An edit to a hazard's words must not wait for its model."""
        before, after = (_computation(*pair) for pair in zip((old, new), self.sides, strict=True))
        if not (before and after):
            return False
        return (before.question.topic, before.knowledge) == (after.question.topic, after.knowledge)


def _computation(hazard: Item, side: Catalogue) -> Computation | None:
    question = question_of(hazard, side)
    return computation_of(question, side) if question else None


def _risk(hazard: Item, side: Catalogue, workers: InProcess) -> Risk:
    computation = _computation(hazard, side)
    if computation is None:
        return judged(hazard, side)
    return side.memo(("risk", computation.question.topic), lambda: _trial(computation, workers))


def _trial(computation: Computation, workers: InProcess) -> Risk:
    if computation.obstacle or computation.plan is None:
        return unknown(computation.obstacle[1] if computation.obstacle else "")
    try:
        return computation.risk_in(workers.run(computation.plan).result)
    except Invalid as error:
        return unknown(f"It cannot be assessed. {error}")
