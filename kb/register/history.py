"""What a risk was before: its trend, and the commit that made a closed hazard unacceptable."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from math import isclose
from sys import getsizeof
from typing import NamedTuple

from kb import limits
from kb.caching import SizedCache
from kb.items import Item, Json, Key
from kb.kinds.hazard.rating import matrix_of
from kb.kinds.hazard.schema import OF_RISK, status_of
from kb.quantification.verdicts.bands import BANDS
from kb.register.risk import Risk, judged
from kb.register.standing import Standing
from kb.register.subjects import Computation, Subject, question_of, subject_of
from kb.versioning import commits
from kb.versioning.lineage import former_key, lineage
from kb.versioning.repository import Repository, Views

TRENDS = ("worse", "better", "changed", "steady")
MOST_STEPS = 100  # how many changes back either search goes


class Trend(NamedTuple):
    direction: str
    before: Risk | None = None
    version: int | None = None  # by which the risk was as it is now


class Turn(NamedTuple):
    """How a closed hazard came to be unacceptable."""

    versions: list[int]  # the commit that did it or, until that is known, those that may have
    closed: int | None = None  # the commit that closed it, if it may have been unacceptable then
    open_question: tuple[Computation, int] | None = None  # the assessment that would narrow it
    complete: bool = True


class Period(NamedTuple):
    """Versions over which all that a risk rests on stayed the same."""

    start: int
    subject: Subject
    verdict: str | None  # None where no standing assessment tells
    can_ask: bool = False


class History:
    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        # Views of its own, so that a walk through the past does not evict today's.
        self._at = Views(repository.revisions, 16).at
        self._commits = SizedCache[Json](limits.CACHED_MESSAGES_MEGABYTES)

    def commit(self, version: int) -> Json:
        if (found := self._commits.get(version)) is None:
            made = commits.summary(commits.entry_of(self.repository, version))
            found = {name: made[name] for name in ("version", "author", "time", "message")}
            self._commits.put(version, found, getsizeof(made["message"]))
        return found

    def trend(self, subject: Subject, now: Risk, version: int, standing: Standing) -> Trend | None:
        """The last change of the risk. A commit that leaves it as it is does not reset this."""
        since, way = subject.since, subject.computation.way if subject.computation else 1
        seen = 0
        for began, earlier in islice(self._earlier(subject.item, version, standing), MOST_STEPS):
            if earlier.basis is None:
                break
            if direction := _direction(earlier, now, way):
                return Trend(direction, earlier, since)
            since, seen = began, seen + 1
        return Trend("steady") if seen > 1 else None

    def _earlier(self, item: Item, version: int, standing: Standing) -> Iterator[tuple[int, Risk]]:
        """Each risk that it is known to have had, newest first, with the version of that."""
        for start, end, body in self._spans(item, version):
            stored = self._at(end)
            if question := question_of(body, stored):
                for entry in standing.until(question, end):
                    yield max(entry["version"], start), standing.outcome(question, entry).risk
                    if entry["version"] <= start:
                        break
                continue
            while end >= start:
                matrix = matrix_of(body, stored := self._at(end))
                began = max(start, matrix.version if matrix else 0)
                yield began, judged(body, stored)
                end = began - 1

    def _spans(self, item: Item, end: int) -> Iterator[tuple[int, int, Item]]:
        """The runs of versions in which a hazard stated its risk in one way, newest first."""
        if item.key.kind != "hazard":
            yield 0, end, item
            return
        start = item.version
        for version, _, key in islice(lineage(self.repository, item.key, start), 1, MOST_STEPS):
            if (older := self.repository.revisions.get(key, version)) is None:
                break  # it was deleted, and its name was used again
            if any(older.body.get(field) != item.body.get(field) for field in OF_RISK):
                yield start, end, item
                item, end = older, start - 1
            start = version
        yield start, end, item

    def turn(self, subject: Subject, version: int, standing: Standing) -> Turn:
        """For a closed hazard that is unacceptable at this version."""
        periods: list[Period] = []
        for period in islice(self._closed_periods(subject, version, standing), MOST_STEPS):
            periods.append(period)
            if period.verdict not in (None, "unacceptable"):
                break
        oldest = periods[-1]
        was_fine = oldest.verdict not in (None, "unacceptable")
        bad = max((i for i, p in enumerate(periods) if p.verdict == "unacceptable"), default=0)
        suspects = periods[bad : -1 if was_fine else None]
        unasked = [(p.subject.computation, p.start) for p in suspects if p.can_ask]
        computation, at = unasked[len(unasked) // 2] if unasked else (None, 0)
        complete = was_fine or len(periods) < MOST_STEPS
        return Turn(
            [period.start for period in reversed(suspects)],
            oldest.start if complete and not was_fine else None,
            (computation, at) if computation else None,
            complete,
        )

    def _closed_periods(self, now: Subject, end: int, standing: Standing) -> Iterator[Period]:
        subject: Subject | None = now
        while subject and status_of(subject.item.body) == "closed":
            start, key = self._start(subject, end), subject.item.key
            if subject.computation is None:
                yield Period(start, subject, subject.rating.verdict)
            elif (found := standing.find(subject.computation, end)).state == "current":
                yield Period(start, subject, found.outcome.risk.verdict)
            else:
                yield Period(start, subject, None, found.state in ("stale", "not-assessed"))
            end = start - 1
            subject = self._subject(former_key(self.repository, key, start) or key, end)

    def _subject(self, key: Key, version: int) -> Subject | None:
        item = (stored := self._at(version)).get(key)
        return subject_of(item, stored) if item else None

    def _start(self, subject: Subject, end: int) -> int:
        """A deletion, as of a common-cause group, leaves no revision to date it by."""

        def is_same(version: int) -> bool:
            then = self._subject(subject.item.key, version)
            return then is not None and then.knowledge == subject.knowledge

        if subject.since == end or is_same(subject.since):
            return subject.since
        return bisect_left(range(end), True, lo=subject.since, key=is_same)


def _direction(before: Risk, now: Risk, way: int) -> str | None:
    """None where nothing moved. `changed` where the two cannot be put in order."""
    steps: set[int] = set()
    if before.verdict != now.verdict:
        if before.verdict not in BANDS or now.verdict not in BANDS:
            return "changed"
        steps = {BANDS.index(now.verdict) - BANDS.index(before.verdict)}
    elif before.basis != now.basis or (before.figure, before.unit) != (now.figure, now.unit):
        return "changed"
    elif now.basis == "judged":
        if (before.severity, before.likelihood) == (now.severity, now.likelihood):
            return None
        if before.cell and now.cell and before.criterion == now.criterion:
            steps = {new - old for old, new in zip(before.cell, now.cell, strict=True)}
    else:
        old, new = ((risk.value, *(risk.range or (risk.value,) * 2)) for risk in (before, now))
        pairs = [(a, b) for a, b in zip(old, new, strict=True) if a is not None and b is not None]
        steps = {way if b > a else -way for a, b in pairs if not isclose(a, b, rel_tol=1e-9)}
        if not steps and (before.value is None) == (now.value is None):
            return None
    signs = {step > 0 for step in steps if step}
    return "changed" if len(signs) != 1 else "worse" if signs.pop() else "better"
