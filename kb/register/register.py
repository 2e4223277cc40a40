"""The register at any version. What a commit does not touch is carried over from the last one."""

import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

from kb.framework import registry
from kb.items import Item, Json, Key
from kb.register.history import History
from kb.register.rows import Row, row_of
from kb.register.sharing import Sharing, is_live
from kb.register.standing import AssessmentIndex, Standing
from kb.register.subjects import Subject, subject_of, touched_by
from kb.versioning.repository import LOOKS_LIKE_TIME, At, Repository, Stored, parse_time

_KEPT = 3  # versions
_MOST_TOUCHED = 2_000  # beyond this many changes, starting afresh is quicker


@dataclass
class _Version:
    stored: Stored
    subjects: dict[Key, Subject]
    sharing: Sharing
    rows: dict[Key, tuple[object, Row]] = field(default_factory=dict)  # with what each rests on
    sheet: "Sheet | None" = None

    @cached_property
    def listed(self) -> list[Subject]:
        """Every hazard, and each model that no hazard of its own project stands for."""
        named = {
            model.item.key
            for hazard in self.subjects.values()
            if hazard.computation and is_live(hazard.item)
            if (model := self.subjects.get(hazard.computation.question.model.key))
            if hazard.stands_for(model)
        }
        return [subject for key, subject in self.subjects.items() if key not in named]


@dataclass(frozen=True)
class Sheet:
    """All the rows, worst first."""

    stored: Stored
    today: str
    horizon: int
    rows: list[Row]
    sharing: Sharing
    selections: dict[object, tuple[list[Row], Json]] = field(default_factory=dict)


class Register:
    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self._index = AssessmentIndex(repository)
        self._history = History(repository)
        self._versions: dict[int, _Version] = {}
        self._lock = threading.Lock()

    def at(self, at: At) -> Sheet:
        """In the past, what is overdue is told by the day of that version, or of that time."""
        version = self.repository.version(at)
        if isinstance(at, datetime) or LOOKS_LIKE_TIME.fullmatch(str(at)):
            time = parse_time(at if isinstance(at, datetime) else str(at), "at")
        elif at is None or version == 0:
            time = datetime.now(UTC).isoformat()
        else:
            time = self._history.commit(version)["time"]
        return self.sheet(version, time[:10])

    def sheet(self, number: int, today: str, horizon: int | None = None) -> Sheet:
        with self._lock:
            newest = self._index.catch_up()
            horizon = newest if horizon is None else min(horizon, newest)
            version = self._version(number)
            sheet = version.sheet
            if sheet is None or (sheet.today, sheet.horizon) != (today, horizon):
                standing = Standing(self._index, horizon)
                rows = [self._row(version, s, today, standing) for s in version.listed]
                rows.sort(key=lambda row: row.rank)
                # The next sort is quick if it starts from this order.
                version.listed = [row.subject for row in rows]
                sheet = version.sheet = Sheet(version.stored, today, horizon, rows, version.sharing)
            return sheet

    def _row(self, version: _Version, subject: Subject, today: str, standing: Standing) -> Row:
        asked = len(standing.asked(subject.computation.question)) if subject.computation else 0
        settled, unsettled = (today, asked), (today, asked, standing.horizon)
        stamp, row = version.rows.get(subject.item.key, (None, None))
        if row is None or stamp not in (settled, unsettled):
            row = row_of(subject, version.stored.version, today, standing, self._history)
            version.rows[subject.item.key] = settled if row.is_settled else unsettled, row
        return row

    def _version(self, number: int) -> _Version:
        found = self._versions.pop(number, None) or self._carried(number) or self._afresh(number)
        self._versions[number] = found
        while len(self._versions) > _KEPT:
            del self._versions[next(iter(self._versions))]
        return found

    def _afresh(self, number: int) -> _Version:
        stored = self.repository.at(number)
        items = (
            item
            for project, kind, _ in self.repository.revisions.counts(number)
            if kind in ("hazard", *registry.MODELS)
            for item in stored.items(project, kind)
        )
        subjects = {item.key: subject_of(item, stored) for item in items if _is_listed(item)}
        return _Version(stored, subjects, _sharing(subjects))

    def _carried(self, number: int) -> _Version | None:
        if not self._versions:
            return None
        nearest = min(self._versions, key=lambda other: abs(other - number))
        changed = self.repository.revisions.touched(*sorted((nearest, number)))
        if len(changed) > _MOST_TOUCHED:
            return None
        base, stored = self._versions[nearest], self.repository.at(number)
        in_order = {subject.item.key: subject for subject in base.listed}
        subjects, rows = in_order | base.subjects, dict(base.rows)
        same_controls = True
        for key in touched_by(changed, base.stored, stored):
            rows.pop(key, None)
            if (item := stored.get(key)) and _is_listed(item):
                subjects[key] = subject_of(item, stored)
            else:
                subjects.pop(key, None)
            old, new = (s[key].reliances if key in s else [] for s in (base.subjects, subjects))
            same_controls &= old == new
        return _Version(
            stored, subjects, base.sharing if same_controls else _sharing(subjects), rows
        )


def _sharing(subjects: dict[Key, Subject]) -> Sharing:
    return Sharing({key: subject.reliances for key, subject in subjects.items()})


def _is_listed(item: Item) -> bool:
    return item.key.kind == "hazard" or "criterion" in item.body
