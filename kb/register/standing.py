"""Finding a standing assessment in the log: the very request, on the very knowledge."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from kb import limits
from kb.assessment import records
from kb.caching import SizedCache
from kb.register.risk import Risk, computed, unknown
from kb.register.subjects import Computation, Question, Topic, fingerprint, topic_of
from kb.store.entries import Entry
from kb.version import VERSION
from kb.versioning.repository import Repository

_MOST_COMPARED = 50  # of the assessments nearest to a version; any other is simply made again
_KEPT = 50_000  # pairs of hashes


class Outcome(NamedTuple):
    risk: Risk
    warnings: tuple[str, ...] = ()
    error: str | None = None  # the code of a failure


class Found(NamedTuple):
    state: str  # current, or the flag that says why not
    outcome: Outcome
    entry: Entry | None = None  # the assessment behind the outcome
    last: Entry | None = None  # where it is not current: the newest one that was


class AssessmentIndex:
    """The assessments that set no values, read from the log once. The caller holds a lock."""

    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self.by_topic: dict[Topic, list[Entry]] = defaultdict(list)
        self.newest = 0  # the place in the log of the last one
        self._read = 0
        self._seen: set[tuple[object, ...]] = set()
        self.knowledge = lru_cache(_KEPT)(self._knowledge)
        self._outcomes = SizedCache[Outcome](limits.CACHED_OUTCOMES_MEGABYTES)

    def catch_up(self) -> int:
        size, read = self.repository.log.size(), lru_cache(16)(self.repository.content)
        for entry in self.repository.log.plain_assessments(self._read, size):
            request, content = read(entry["content"]["request"]), entry["content"]
            if isinstance(request, dict) and "knowledge" in content:
                topic = topic_of(entry["model"], request)
                # A client may ask the same thing all day, and one answer will do.
                failure = entry["status"] != "done" and entry["seq"]
                same = topic, entry["version"], entry["software"], failure
                if same not in self._seen:
                    self._seen.add(same)
                    self.by_topic[topic].append(entry)
                    self.newest = entry["seq"]
        self._read = size
        return self.newest

    def _knowledge(self, manifest: str) -> str:
        used = records.revisions_used(self.repository, manifest)
        return fingerprint((key, digest) for key, (_, digest) in used.items())

    def outcome(self, digest: str, kind: str, figure: str | None) -> Outcome:
        if (found := self._outcomes.get(key := (digest, kind, figure))) is None:
            found = self._outcome(*key)
            self._outcomes.put(key, found, 2 * len(repr(found)))
        return found

    def _outcome(self, digest: str, kind: str, figure: str | None) -> Outcome:
        stored = self.repository.content(digest)
        if error := stored.get("error"):
            why = " ".join(problem["message"] for problem in error["errors"][:3])
            return Outcome(unknown(f"The assessment failed. {why}"), error=error["code"])
        return Outcome(computed(kind, stored["result"], figure), tuple(stored["warnings"]))


@dataclass(frozen=True)
class Standing:
    """The assessments up to one place in the log, so that pages do not shift under a reader."""

    index: AssessmentIndex
    horizon: int

    def asked(self, question: Question) -> list[Entry]:
        return [e for e in self.index.by_topic.get(question.topic, ()) if e["seq"] <= self.horizon]

    def until(self, question: Question, version: int) -> list[Entry]:
        """Those that count, up to a version, newest first."""
        done = (e for e in self.asked(question) if e["status"] == "done" and _is_ours(e))
        return sorted((e for e in done if e["version"] <= version), key=lambda e: -e["version"])

    def outcome(self, question: Question, entry: Entry) -> Outcome:
        return self.index.outcome(entry["content"]["outcome"], entry["kind"], question.figure)

    def find(self, computation: Computation, version: int) -> Found:
        question, failure = computation.question, None
        asked = self.asked(question)
        nearest = sorted(
            filter(_is_ours, asked), key=lambda e: (abs(e["version"] - version), -e["seq"])
        )
        for entry in () if computation.obstacle else nearest[:_MOST_COMPARED]:
            if self.index.knowledge(entry["content"]["knowledge"]) == computation.knowledge:
                if entry["status"] == "done":
                    outcome = self.outcome(question, entry)
                    risk = computation.with_unit(outcome.risk)
                    return Found("current", outcome._replace(risk=risk), entry)
                failure = failure or entry
        last = next(iter(self.until(question, version)), None)
        if computation.obstacle:
            state, outcome = computation.obstacle[0], Outcome(unknown(computation.obstacle[1]))
        elif failure:
            state, outcome = "failed", self.outcome(question, failure)
        elif last:
            why = f"Its knowledge has changed since it was assessed at version {last['version']}."
            state, outcome = "stale", Outcome(unknown(why))
        elif older := [e for e in asked if e["status"] == "done" and e["version"] <= version]:
            why = f"It was assessed by safetykb {older[-1]['software']}, and not by this release."
            state, outcome = "stale", Outcome(unknown(why))
        else:
            state, outcome = "not-assessed", Outcome(unknown("It has not been assessed yet."))
        if criterion := computation.criterion:
            name = f"{criterion.key.project}/{criterion.key.name}"
            outcome = outcome._replace(risk=replace(outcome.risk, criterion=name))
        return Found(state, outcome, failure, last)


def _is_ours(entry: Entry) -> bool:
    """Another release may have given a verdict that this one corrects."""
    return entry["software"] == VERSION
