"""Evaluate a past assessment again, and compare."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kb.assessment import records
from kb.assessment.plan import make_plan
from kb.assessment.workers import InProcess
from kb.audit import decisions
from kb.audit.differences import RELATIVE_TOLERANCE, differences
from kb.errors import Conflict, Invalid, LimitReached, NotFound
from kb.items import Json
from kb.store.content import Content
from kb.store.entries import Entry
from kb.version import VERSION
from kb.versioning.catalogue import Catalogue

IDENTICAL, WITHIN_TOLERANCE, DIFFERS = "identical", "within tolerance", "differs"
MOST_DIFFERENCES = 50


def can_replay(status: str | None, error: Json) -> bool:
    """A result or a refusal follows from the knowledge. A time limit or a crash does not."""
    return status == "done" or error.get("code") in ("invalid", "too-large")


def identity(entry: Entry) -> Json:
    """Enough to find the decision that was taken on an assessment."""
    return {"id": entry["subject"], **{k: entry[k] for k in ("model", "version", "actor", "time")}}


def replay(
    workers: InProcess, catalogue: Catalogue, entry: Entry, request: Any, outcome: Json
) -> Json:
    if not can_replay(entry.get("status"), outcome.get("error", {})):
        raise Conflict(f"Assessment {entry['subject']} has no result to replay: it did not finish.")
    recorded = outcome | {"knowledge": entry["content"].get("knowledge")}
    workers.step(f"replaying assessment {entry['subject']}")
    headline, replayed = _evaluate(workers, catalogue, entry, request)
    found = list(differences(_comparable(recorded), _comparable(replayed)))
    matches = all(row["tolerated"] for row in found)
    changed = [] if matches else decisions.changed_verdicts(recorded, replayed)
    return identity(entry) | {
        "matches": matches,
        "outcome": DIFFERS if not matches else WITHIN_TOLERANCE if found else IDENTICAL,
        "revisit": bool(changed) or ("error" in recorded) != ("error" in replayed),
        "recorded": decisions.conclusion(entry, recorded),
        "replayed": decisions.conclusion(headline, replayed),
        "changed_verdicts": changed,
        "recorded_software": entry["software"],
        "replayed_software": VERSION,
        "tolerance": RELATIVE_TOLERANCE,
        "differences": sorted(found, key=lambda row: row["tolerated"])[:MOST_DIFFERENCES],
    }


def _evaluate(
    workers: InProcess, catalogue: Catalogue, entry: Entry, request: Any
) -> tuple[Mapping[str, Any], Json]:
    """Today's headline, and today's outcome as it would be stored."""
    try:
        plan = make_plan(catalogue, catalogue.need(records.model_key(entry)), request)
        plan.case = replace(plan.case, release=entry["software"])
        outcome = workers.run(plan)
    except LimitReached:
        raise
    except (Invalid, NotFound) as error:
        return {}, {"error": {"errors": [problem.to_json() for problem in error.problems]}}
    result = json.loads(Content.of(outcome.result).text)
    return outcome.headline, {"knowledge": records.manifest(plan).hash, "result": result}


def _comparable(outcome: Json) -> Json:
    """Warnings, and the words of a refusal, are not compared."""
    if "error" in outcome:
        return {"refused": True}
    return {name: outcome[name] for name in ("result", "knowledge")}
