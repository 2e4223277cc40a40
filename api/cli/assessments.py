"""Commands about past assessments."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from api.cli import common
from api.cli.evaluate import describe
from api.cli.output import emit, progress_bar
from kb.errors import Invalid, NotFound, Problem
from kb.items import Json

if TYPE_CHECKING:
    from kb.framework.kind import Table

_COLUMNS = ("id", "time", "actor", "model", "version", "status", "figure", "value", "verdict")


@common.command("assessments")
@click.option("--project")
@click.option("--model", metavar="PROJECT/MODEL")
@click.option("--actor", metavar="NAME", help="Who asked.")
@click.option("--verdict")
@click.option("--stale/--current", default=None, help="By whether their knowledge has changed.")
@common.period_options
@common.most_option
def assessments(most: int, **filters: Any) -> None:
    """List assessments, newest first."""
    from api.display import PLAIN_FIGURES, listing

    found = common.collect(common.open_kb().assessments, most, **filters)
    columns = (*_COLUMNS, "method", "stale", "reassessed_by")
    note = PLAIN_FIGURES if any(row["verdict"] for row in found) else ""
    emit({"items": found}, lambda: [listing("Assessments", found, *columns, note=note)])


@common.command("assessment")
@click.argument("id", type=int)
def assessment(id: int) -> None:
    """Show a past assessment, and what has changed since."""
    from api.display import listing, minute, shown

    found = common.open_kb().assessment(id)

    def parts() -> Iterator["str | Table"]:
        request = shown(found["request"])[:500]
        yield f"Asked by {found['actor']} at {minute(found['time'])} UTC: {request}"
        yield from describe(found)
        for error in found.get("error", {}).get("errors", ()):
            yield f"It ended as {found['status']}: {Problem.from_json(error)}"
        if found["stale"]:
            columns = ("kind", "project", "name", "action", "used_version", "current_version")
            yield listing("STALE. Changed since", found["changed_since"], *columns)
        elif found["status"] == "running":
            yield "It is still running."
        elif found["status"] == "done":
            yield f"Current: all {len(found['revisions'])} revisions that it used still hold."

    emit(found, parts)


@common.command("reassess")
@click.argument("ids", metavar="[ID]...", type=int, nargs=-1)
@click.option("--stale", is_flag=True, help="Every stale one that has not been reassessed.")
@click.option("--project", help="With --stale: only this project's.")
@common.limit_options
@common.actor_option
def reassess(ids: tuple[int, ...], stale: bool, project: str | None) -> None:
    """Ask past assessments again, at today's version."""
    from api.display import listing

    if bool(ids) == stale or (project and not stale):
        raise click.UsageError("Give either ids, or --stale with an optional --project.")
    kb = common.open_kb()
    if stale:
        found = common.collect(kb.assessments, stale=True, project=project)
        ids = tuple(old["id"] for old in reversed(found) if not old["reassessed_by"])
    rows: list[Json] = []
    for id in ids:
        old = kb.assessment(id)
        was = {"follows": id, "previous_value": old["value"], "previous_verdict": old["verdict"]}
        try:
            with progress_bar() as progress:
                rows.append(kb.reassess(id, progress=progress) | was)
        except (Invalid, NotFound) as error:
            rows.append(
                was | {"id": error.assessment, "model": old["model"], "refused": str(error)}
            )
    columns = ("follows", "id", "model", "previous_value", "value", "previous_verdict", "verdict")
    emit({"items": rows}, lambda: [listing("Reassessed", rows, *columns, "method", "refused")])
    if any("refused" in row for row in rows):
        raise SystemExit(1)


@common.command("compare")
@click.argument("old")
@click.argument("new", required=False)
@click.option("--model", metavar="PROJECT/MODEL", help="Then OLD and NEW are versions of it.")
@click.option("--scenario", "scenarios", multiple=True, help="With --model: apply it to both.")
@common.limit_options
def compare(old: str, new: str | None, model: str | None, scenarios: tuple[str, ...]) -> None:
    """Attribute the difference between two assessments, or two versions of a model."""
    from api.display import attribution_tables

    if model:
        request = {"scenarios": list(scenarios)} if scenarios else {}
        found = common.open_kb().compare_versions(model, old, new, request)
    elif old.isdecimal() and new and new.isdecimal() and not scenarios:
        found = common.open_kb().compare(int(old), int(new))
    else:
        raise click.UsageError("Give two assessments' ids, or --model and two versions.")
    emit(found, lambda: attribution_tables(found))


COMMANDS = [assessments, assessment, reassess, compare]
