"""Assessments in the audit log: what is written, and how it reads back."""

import json
import logging
from dataclasses import dataclass, field
from typing import Any, NotRequired, cast

from kb.assessment.plan import Plan
from kb.assessment.request import as_logged
from kb.assessment.run import Headline, Outcome
from kb.errors import Cancelled, NotFound, Problem, SafetyKBError, error_class
from kb.items import Item, Json, Key
from kb.store.content import Content
from kb.store.entries import Entry, Facts, Receipt, receipt
from kb.store.log import Actor, Record
from kb.version import VERSION
from kb.versioning.repository import Repository


class Summary(Headline):
    id: int
    status: str
    model: str
    kind: str
    version: int
    actor: str
    time: str
    software: str
    follows: int | None
    receipt: Receipt


class Answer(Summary):
    recorded: bool
    result: Json | None
    warnings: list[str]
    error: NotRequired[Json]  # of one that failed
    progress: NotRequired[Json]  # of one that is running


def manifest(plan: Plan) -> Content:
    """Every revision that the plan uses, as [project, kind, name, version, hash]."""

    def make() -> Content:
        return Content.of(sorted([*i.key, i.version, i.hash] for i in plan.used()))

    if len(plan.extras) > 1:  # their combinations are too many to keep
        return make()
    return plan.case.knowledge.memo(
        ("manifest", *((k, i.hash) for k, i in plan.extras.items())), make
    )


def _as_content(request: Any) -> Content:
    try:
        return Content.of(request)
    except (ValueError, TypeError):  # it is refused, but what was asked is still kept
        return Content.of({"not_json": json.dumps(request, default=repr, skipkeys=True)})


def _subject(model: Key, version: int, software: str, follows: int | None) -> Facts:
    named: Facts = {"project": model.project, "model": f"{model.project}/{model.name}"}
    facts = named | {"kind": model.kind, "version": version, "software": software}
    return facts | {"follows": follows} if follows else facts


@dataclass
class PendingAssessment:
    """An assessment that has no outcome yet."""

    actor: Actor
    data: Facts
    contents: dict[str, Content] = field(default_factory=dict)
    id: int | None = None  # known only once it is queued

    @classmethod
    def of(
        cls, actor: Actor, model: Item, version: int, request: Any, follows: int | None
    ) -> "PendingAssessment":
        data = _subject(model.key, version, VERSION, follows)
        return cls(actor, data, {"request": _as_content(as_logged(request))})

    @classmethod
    def from_job(cls, repository: Repository, job: Entry) -> "PendingAssessment":
        contents = {name: Content.of(repository.content(h)) for name, h in job["content"].items()}
        data = _subject(model_key(job), job["version"], job["software"], job.get("follows"))
        return cls(Actor(job["actor"], job["via"]), data, contents, job["subject"])

    def queued(self) -> Record:
        return Record("job", self.actor, self.data, self.contents)

    def done(self, outcome: Outcome) -> Record:
        stored = {"result": outcome.result, "warnings": outcome.warnings}
        return self._ended(cast(Facts, {"status": "done", **outcome.headline}), stored)

    def failed(self, error: SafetyKBError) -> Record:
        status = "cancelled" if isinstance(error, Cancelled) else "failed"
        errors = [problem.to_json() for problem in error.problems]
        return self._ended({"status": status}, {"error": {"code": error.code, "errors": errors}})

    def _ended(self, data: Facts, outcome: Json) -> Record:
        contents = self.contents | {"outcome": Content.of(outcome)}
        return Record("assessment", self.actor, self.data | data, contents, self.id)


def as_refusal(error: BaseException) -> SafetyKBError:
    """Whatever ended an assessment, in the form in which it is logged."""
    if isinstance(error, SafetyKBError):
        return error
    if not isinstance(error, Exception):
        return Cancelled("The assessment was interrupted.")
    logging.getLogger("safetykb").error("An assessment met a fault", exc_info=error)
    return SafetyKBError("A fault in safetykb ended the assessment. The program's log has more.")


def refusal_of(answer: Answer) -> SafetyKBError:
    failure = answer["error"]
    error = error_class(failure["code"])(*map(Problem.from_json, failure["errors"]))
    error.assessment = answer["id"]
    return error


def entry_of(repository: Repository, id: int) -> Entry:
    """The entry of its outcome or, while it runs, of its job."""
    entry = repository.log.latest("assessment", id) or repository.log.latest("job", id)
    if entry is None:
        raise NotFound(f"There is no assessment {id}.")
    return entry


def summary(entry: Entry) -> Summary:
    return {
        "id": entry["subject"],
        "status": entry.get("status", "running"),
        "model": entry["model"],
        "kind": entry["kind"],
        "version": entry["version"],
        "actor": entry["actor"],
        "time": entry["time"],
        "software": entry["software"],
        "method": entry.get("method"),
        "verdict": entry.get("verdict"),
        "figure": entry.get("figure"),
        "value": entry.get("value"),
        "range": entry.get("range"),
        "follows": entry.get("follows"),
        "receipt": receipt(entry),
    }


def answer(entry: Entry, outcome: Json) -> Answer:
    result, warnings = outcome.get("result"), outcome.get("warnings", [])
    found = cast(Answer, summary(entry))
    found.update({"recorded": True, "result": result, "warnings": warnings})
    return found | {"error": outcome["error"]} if "error" in outcome else found


def stored_answer(repository: Repository, entry: Entry) -> Answer:
    digest = entry["content"].get("outcome")
    return answer(entry, repository.content(digest) if digest else {})


def revisions_used(repository: Repository, manifest: str | None) -> dict[Key, tuple[int, str]]:
    """Nothing for a request that was refused before its knowledge was gathered."""
    rows = repository.content(manifest) if manifest else []
    return {Key(*key): (version, used) for *key, version, used in rows}


def model_key(entry: Entry | Summary) -> Key:
    project, _, name = entry["model"].partition("/")
    return Key(project, entry["kind"], name)
