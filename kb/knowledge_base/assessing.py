"""KnowledgeBase: assessments, and what has become of them."""

from collections.abc import Mapping
from typing import Any

from kb.assessment import records
from kb.assessment.previews import Preview
from kb.assessment.records import Answer, Summary
from kb.engines import Progress
from kb.errors import Conflict, Invalid, NotFound, Problem, suggest
from kb.items import Json, Key
from kb.knowledge_base.core import PAGE, Core, key_of
from kb.quantification.reliability_data.expression import NAMEABLE
from kb.quantification.reliability_data.learning import posterior_view
from kb.quantification.verdicts.bands import ADVICE_FOR, BANDS, GO, VERDICTS
from kb.review import attribution, health
from kb.review.staleness import State
from kb.review.trial import headline
from kb.store.entries import Entry
from kb.versioning import reading
from kb.versioning.repository import At


class PastAssessment(Answer, State):
    request: Any
    revisions: list[Json]
    changed_since: list[Json]


def _split(model: str) -> tuple[str, str]:
    project, slash, name = model.partition("/")
    if not (project and slash and name):
        raise Invalid(Problem(f"{model!r} is not of the form project/model.", ("model",)))
    return project, name


def _named(verdict: str | None) -> list[Json] | None:
    """A band also finds the advice that a fuzzy model gives for it."""
    if not verdict:
        return None
    ways = [{"verdict": name} for name in (verdict, ADVICE_FOR.get(verdict)) if name]
    return [*ways, {"verdict": GO, "band": verdict}] if verdict in BANDS[:2] else ways


class Assessing(Core):
    def assess(
        self,
        model: str,
        request: Mapping[str, Any] | None = None,
        *,
        progress: Progress | None = None,
    ) -> Answer:
        """Evaluate `project/model`, and log it. The request is that of the REST API."""
        project, name = _split(model)
        asked = {} if request is None else dict(request)
        answer = self._assessor.assess(
            self.actor, lambda stored: stored.model(project, name), asked, progress=progress
        )
        return reading.copied(answer)

    def start_assessment(self, model: Key, request: Any, wait: float) -> Answer:
        """For the server: after `wait` seconds the answer may still be `running`."""
        return self._assessor.assess(self.actor, lambda at: at.need(model), request, wait=wait)

    def jobs(self, actor: str | None = None) -> list[Answer]:
        """The assessments that are queued or running, newest first."""
        running = self._repository.log.unfinished_jobs()
        return [self._assessor.answer(job) for job in running if actor in (None, job["actor"])]

    def cancel(self, id: int) -> None:
        self._assessor.cancel(self.actor, id)

    def summary_of(self, id: int) -> Summary:
        return records.summary(records.entry_of(self._repository, id))

    def answer_of(self, id: int) -> Answer:
        return self._assessor.answer(records.entry_of(self._repository, id))

    def request_of(self, id: int) -> Any:
        return self._repository.content(
            records.entry_of(self._repository, id)["content"]["request"]
        )

    def assessment(self, id: int) -> PastAssessment:
        """With its request, the revisions that it used, and those that have changed since."""
        entry = records.entry_of(self._repository, id)
        used = records.revisions_used(self._repository, entry["content"].get("knowledge"))
        return {
            **self._assessor.answer(entry),
            "request": self._repository.content(entry["content"]["request"]),
            "revisions": [
                key._asdict() | {"version": v, "hash": h} for key, (v, h) in used.items()
            ],
            **self._staleness.state(entry),
            "changed_since": reading.copied(self._staleness.changed_since(entry)),
        }

    def assessments(
        self,
        *,
        project: str | None = None,
        model: str | None = None,
        actor: str | None = None,
        verdict: str | None = None,
        status: str | None = None,
        stale: bool | None = None,
        since: str | None = None,
        until: str | None = None,
        limit: int = PAGE,
        cursor: str | None = None,
    ) -> Json:
        """Those that have ended, newest first."""
        self._repository.need_project(project)
        if model and not self._repository.log.page({"model": model, "type": "assessment"}, 1):
            self._repository.at().model(*_split(model))
        verdict = verdict and verdict.lower()
        if verdict and verdict not in VERDICTS:
            message = f"There is no such verdict.{suggest(verdict, VERDICTS)}"
            raise Invalid(Problem(message, ("verdict",)))
        equal = {"project": project, "model": model, "actor": actor, "any_of": _named(verdict)}
        return self._staleness.page(equal | {"status": status}, stale, limit, cursor, since, until)

    def reassess(
        self, id: int, *, progress: Progress | None = None, wait: float | None = None
    ) -> Answer:
        """The same request at today's version, as a new assessment that `follows` the old one."""
        entry = records.entry_of(self._repository, id)
        request = self._repository.content(entry["content"]["request"])
        if isinstance(request, dict):
            request.pop("at", None)
        project, _, name = records.model_key(entry)
        answer = self._assessor.assess(
            self.actor,
            lambda stored: stored.model(project, name),
            request,
            wait=wait,
            progress=progress,
            follows=id,
        )
        return reading.copied(answer)

    def compare(self, old: int, new: int) -> Json:
        """Two assessments of one model, and what their difference is due to."""
        entries = [records.entry_of(self._repository, id) for id in (old, new)]
        first, second = map(records.model_key, entries)
        if first != second:
            raise Invalid(f"They assess different models: {first} and {second}.")
        return reading.copied(
            attribution.attribute(self._workers, first, *map(self._side, entries))
        )

    def _side(self, entry: Entry) -> attribution.Side:
        if entry.get("status") != "done":
            raise Conflict(f"Assessment {entry['subject']} has no result to compare.")
        request, outcome = (
            self._repository.content(entry["content"][k]) for k in ("request", "outcome")
        )
        if "batch" in request:
            raise Conflict(
                f"Assessment {entry['subject']} is a batch, so it has no single figure to compare."
            )
        recorded = headline(entry["kind"], outcome["result"], outcome["warnings"])
        return attribution.Side(self._repository.at(entry["version"]), request, recorded)

    def compare_versions(
        self, model: str, old: At, new: At = None, request: Mapping[str, Any] | None = None
    ) -> Json:
        """One model at two versions, and what the difference is due to. Nothing is recorded."""
        versions = self._repository.at(old, "from"), self._repository.at(new, "to")
        key = versions[1].model(*_split(model)).key
        sides = (attribution.Side(stored, dict(request or {})) for stored in versions)
        compared = attribution.attribute(self._workers, key, *sides)
        if "error" in compared["before"] and compared["before"] == compared["after"]:
            raise Invalid(*compared["after"]["error"].splitlines())
        return reading.copied(compared)

    def preview(self, key: Key, at: At = None, request: Json | None = None) -> Preview:
        """An item, ready for the evaluations that pictures need. They are not recorded."""
        stored = self._repository.at(at)
        workers = self._workers.watched(None)  # everybody shares the figures, so no job stops them
        return Preview(stored.need(key), stored, stored.version, workers, request or {})

    def posterior(self, project: str, name: str, *, kind: str | None = None, at: At = None) -> Json:
        """What a class or a parameter has learnt from its observations."""
        stored = self._repository.at(at)
        keys = [key_of(project, one, name) for one in ([kind] if kind else NAMEABLE)]
        item = stored.need(next((key for key in keys if stored.get(key)), keys[-1]))
        if "prior" not in item.body:
            raise NotFound(f"The {item.key} has no prior, and so no posterior.")
        return reading.copied(posterior_view(item, stored))

    def health(self, project: str, *, at: At = None) -> Json:
        self._repository.need_project(project)
        return health.report(self._workers, self._repository.at(at), project)
