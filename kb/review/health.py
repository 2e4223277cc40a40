"""A project's health report: what an expert should look at next."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

from kb.assessment.workers import InProcess
from kb.engines import EngineError, Progress
from kb.errors import Invalid
from kb.framework import registry
from kb.framework.case import Case
from kb.framework.kind import Kind
from kb.framework.knowledge import Snapshot
from kb.items import Item, Json
from kb.versioning.repository import Stored

Finding = tuple[str, str]


def report(workers: InProcess, stored: Stored, project: str) -> Json:
    today = datetime.now(UTC).date().isoformat()
    items = [item for kind in registry.KINDS for item in stored.items(project, kind)]
    findings = [
        {"check": check, "kind": item.key.kind, "name": item.key.name, "message": message}
        for item in items
        for check, message in (*_bookkeeping(stored, item, today), *_own(workers, stored, item))
    ]
    return {
        "project": project,
        "version": stored.version,
        "counts": dict(Counter(finding["check"] for finding in findings)),
        "findings": sorted(findings, key=lambda finding: finding["check"]),
    }


def _bookkeeping(stored: Stored, item: Item, today: str) -> Iterator[Finding]:
    key, body = item.key, item.body
    if registry.kind(key.kind).holds_figures(body) and not body.get("source", "").strip():
        yield "no-source", "Its figures name no source."
    if body.get("review_by", today) < today:
        yield "review-overdue", f"Its review was due by {body['review_by']}."
    # Models and scenarios are asked for by name, and a scenario's mention puts nothing to use.
    # A hazard stands by itself, and need not name its project's matrix.
    stands_alone = key.kind in (*registry.MODELS, "scenario", "hazard") or (
        key.kind == "criterion" and "matrix" in body and stored.names(key.project, "hazard")
    )
    if not stands_alone and all(user.key.kind == "scenario" for user in stored.users(key)):
        yield "unused", "No model or other item uses it."


def _own(workers: InProcess, stored: Stored, item: Item) -> list[Finding]:
    kind = item.key.kind
    if type(registry.kind(kind)).findings is Kind.findings:
        return []
    workers.step(f"checking {item.key}")
    task = (item, stored.closure(item))
    try:
        if kind in registry.MODELS and not registry.model(kind).is_quick(Case(*task)):
            return workers.call(_findings, task)
        return _findings(task)
    except (Invalid, EngineError) as error:
        return [("not-checked", f"It could not be checked: {error}")]


def _findings(task: tuple[Item, Snapshot], progress: Progress | None = None) -> list[Finding]:
    try:
        return list(registry.kind(task[0].key.kind).findings(*task))
    except EngineError as error:
        raise Invalid(str(error)) from error
