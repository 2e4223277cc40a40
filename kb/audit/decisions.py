"""What people decided on: an outcome's verdicts and its main figure, as any release wrote them."""

from collections.abc import Iterator, Mapping
from typing import Any

from kb.errors import Problem
from kb.items import Json

WHOLE = "the model"


def conclusion(headline: Mapping[str, Any], outcome: Json) -> Json:
    """The main verdict and figure of a result, or why there is no result."""
    verdict = outcome.get("result", {}).get("verdict", {})
    problems = map(Problem.from_json, outcome.get("error", {}).get("errors", ()))
    return {
        "verdict": verdict.get("name"),
        "reason": _explanation(verdict),
        **{name: headline.get(name) for name in ("figure", "value", "range")},
        "refusal": "\n".join(map(str, problems)) or None,
    }


def changed_verdicts(recorded: Json, replayed: Json) -> list[Json]:
    """Each verdict of two outcomes that is not the same in both, with today's reason."""
    old, new = (dict(_verdicts(outcome.get("result", {}))) for outcome in (recorded, replayed))
    rows = []
    for part in old | new:
        was, now = old.get(part, {}), new.get(part, {})
        if was.get("name") != now.get("name"):
            names = {"recorded": was.get("name"), "replayed": now.get("name")}
            rows.append({"of": part, **names, "reason": _explanation(now)})
    return rows


def _explanation(verdict: Json) -> str | None:
    return " ".join(filter(None, map(verdict.get, ("reason", "mend")))) or None


def _verdicts(result: Json) -> Iterator[tuple[str, Json]]:
    if "verdict" in result:
        yield WHOLE, result["verdict"]
    for field, noun in (("outcomes", "outcome"), ("comparison", "scenario")):
        for name, part in result.get(field, {}).items():
            if "verdict" in part:
                yield f"{noun} {name}", part["verdict"]
    for level in result.get("protection_levels", ()):
        yield f"protection {level['name']}", {"name": level["band"]}
    if "verdicts" in (series := result.get("time_series", {})):
        for time, name in zip(series["times"], series["verdicts"], strict=True):
            yield f"time {time}", {"name": name}
    for model, link in result.get("chain", {}).items():
        for part, verdict in _verdicts(link["result"]):
            yield f"model {model}" if part == WHOLE else f"{part} of {model}", verdict
