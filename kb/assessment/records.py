"""Assessments in the audit log: what is written, and how it reads back."""

import json
import logging
from dataclasses import dataclass, field
from typing import Any

from kb.assessment.plan import Plan
from kb.assessment.run import Outcome
from kb.errors import Cancelled, NotFound, Problem, SafetyKBError, error_class
from kb.items import Item, Json, Key
from kb.store.content import Content
from kb.store.log import Actor, Record, receipt
from kb.version import VERSION
from kb.versioning.repository import Repository

_FOUND = ("method", "verdict", "figure", "value", "range", "follows")
_ASKED = ("project", "model", "kind", "version", "software", "follows")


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


@dataclass
class Asked:
    """An assessment that has no outcome yet."""

    actor: Actor
    data: Json
    contents: dict[str, Content] = field(default_factory=dict)
    id: int | None = None  # known only once it is queued

    @classmethod
    def of(
        cls, actor: Actor, model: Item, version: int, request: Any, follows: int | None
    ) -> "Asked":
        project, kind, name = model.key
        data = {"project": project, "model": f"{project}/{name}", "kind": kind, "version": version}
        data |= {"software": VERSION, **({"follows": follows} if follows else {})}
        return cls(actor, data, {"request": _as_content(request)})

    @classmethod
    def from_job(cls, repository: Repository, job: Json) -> "Asked":
        contents = {name: Content.of(repository.content(h)) for name, h in job["content"].items()}
        data = {name: job[name] for name in _ASKED if name in job}
        return cls(Actor(job["actor"], job["via"]), data, contents, job["subject"])

    def queued(self) -> Record:
        return Record("job", self.actor, self.data, self.contents)

    def done(self, outcome: Outcome) -> Record:
        stored = {"result": outcome.result, "warnings": outcome.warnings}
        return self._ended({"status": "done", **outcome.headline}, stored)

    def failed(self, error: SafetyKBError) -> Record:
        status = "cancelled" if isinstance(error, Cancelled) else "failed"
        errors = [problem.to_json() for problem in error.problems]
        return self._ended({"status": status}, {"error": {"code": error.code, "errors": errors}})

    def _ended(self, data: Json, outcome: Json) -> Record:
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


def refusal_of(answer: Json) -> SafetyKBError:
    failure = answer["error"]
    error = error_class(failure["code"])(*map(Problem.from_json, failure["errors"]))
    error.assessment = answer["id"]
    return error


def entry_of(repository: Repository, id: int) -> Json:
    """The entry of its outcome or, while it runs, of its job."""
    entry = repository.log.latest("assessment", id) or repository.log.latest("job", id)
    if entry is None:
        raise NotFound(f"There is no assessment {id}.")
    return entry


def summary(entry: Json) -> Json:
    return {
        "id": entry["subject"],
        "status": entry.get("status", "running"),
        **{name: entry[name] for name in ("model", "kind", "version", "actor", "time", "software")},
        **{name: entry.get(name) for name in _FOUND},
        "receipt": receipt(entry),
    }


def answer(entry: Json, outcome: Json) -> Json:
    return summary(entry) | {"recorded": True, "result": None, "warnings": []} | outcome


def stored_answer(repository: Repository, entry: Json) -> Json:
    digest = entry["content"].get("outcome")
    return answer(entry, repository.content(digest) if digest else {})


def revisions_used(repository: Repository, entry: Json) -> dict[Key, tuple[int, str]]:
    """Nothing for a request that was refused before its knowledge was gathered."""
    digest = entry["content"].get("knowledge")
    rows = repository.content(digest) if digest else []
    return {Key(*key): (version, used) for *key, version, used in rows}


def model_key(entry: Json) -> Key:
    return Key(entry["project"], entry["kind"], entry["model"].partition("/")[2])
