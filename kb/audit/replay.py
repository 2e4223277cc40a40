"""Evaluate a past assessment again, and compare."""

import json
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from kb.assessment import records
from kb.assessment.plan import make_plan
from kb.assessment.workers import InProcess
from kb.errors import Conflict, Invalid, LimitReached, NotFound, Path, Problem
from kb.items import Json
from kb.store.content import Content
from kb.store.entries import Entry
from kb.version import VERSION
from kb.versioning.catalogue import Catalogue

IDENTICAL, WITHIN_TOLERANCE, DIFFERS = "identical", "within tolerance", "differs"
RELATIVE_TOLERANCE = 1e-9
MOST_DIFFERENCES = 50


def can_replay(status: str | None, error: Json) -> bool:
    """A result or a refusal follows from the knowledge. A time limit or a crash does not."""
    return status == "done" or error.get("code") in ("invalid", "too-large")


def replay(
    workers: InProcess, catalogue: Catalogue, entry: Entry, request: Any, outcome: Json
) -> Json:
    if not can_replay(entry.get("status"), outcome.get("error", {})):
        raise Conflict(f"Assessment {entry['subject']} has no result to replay: it did not finish.")
    recorded: Json = {"result": outcome["result"]} if "result" in outcome else {"refused": True}
    replayed: Json = {}
    try:
        plan = make_plan(catalogue, catalogue.need(records.model_key(entry)), request)
        if "result" in outcome:
            recorded["knowledge"] = entry["content"]["knowledge"]
            replayed["knowledge"] = records.manifest(plan).hash
        replayed["result"] = workers.run(plan).result
    except LimitReached:
        raise
    except (Invalid, NotFound) as error:
        replayed = {"refused": True if "error" in outcome else str(error)}
    found = list(_differences(recorded, _as_stored(replayed), ()))
    verdict = DIFFERS if any(not d["tolerated"] for d in found) else WITHIN_TOLERANCE
    verdict = verdict if found else IDENTICAL
    return {
        "id": entry["subject"],
        "model": entry["model"],
        "version": entry["version"],
        "matches": verdict != DIFFERS,
        "outcome": verdict,
        "recorded_software": entry["software"],
        "replayed_software": VERSION,
        "tolerance": RELATIVE_TOLERANCE,
        "differences": list(islice(sorted(found, key=lambda d: d["tolerated"]), MOST_DIFFERENCES)),
    }


def _as_stored(value: Json) -> Any:
    return json.loads(Content.of(value).text)


def _differences(old: Any, new: Any, path: Path) -> Iterator[Json]:
    def row(at: Path, recorded: Any, replayed: Any, tolerated: bool) -> Json:
        shown = [v if len(repr(v)) < 300 else repr(v)[:297] + "..." for v in (recorded, replayed)]
        field = Problem("", at).field
        return {"field": field, "recorded": shown[0], "replayed": shown[1], "tolerated": tolerated}

    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            if name in old and name in new:
                yield from _differences(old[name], new[name], (*path, name))
            else:  # a later release may say more, but never less
                yield row((*path, name), old.get(name), new.get(name), bool(path) and name in new)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, (*path, index))
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        reals = type(old) is float and type(new) is float
        yield row(path, old, new, reals and math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE))
