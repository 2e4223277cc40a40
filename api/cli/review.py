"""Commands for proposals, a project's settings and its health."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from api.cli import common
from api.cli.output import emit
from kb.errors import Problem
from kb.items import Json

if TYPE_CHECKING:
    from kb.framework.kind import Table

_FEW_CHANGES = 20


def describe_change(answer: Json) -> Iterator["str | Table"]:
    """A commit, a dry run or a proposal."""
    from api.display import diff_table, impact_table, listing
    from api.register_tables import turned_table

    if "changed" in answer:
        if not answer["changed"]:
            yield f"Nothing changed. The version is still {answer['version']}."
            return
        yield f"Committed version {answer['version']}. Items changed: {answer['count']}."
        if answer["count"] <= _FEW_CHANGES:
            yield listing("Changes", answer["changes"], "action", "kind", "project", "name")
        return
    if answer.get("dry_run"):
        yield f"Dry run against version {answer['checked_at']}: nothing was stored."
    else:
        yield "Proposal {id} by {author} is {status}: {message}".format(**answer)
        if answer["version"]:
            yield f"It was committed as version {answer['version']}."
        elif answer["conflicts"]:
            yield "Other commits have overtaken it, and it can no longer be approved:"
            yield from (f"  {Problem.from_json(conflict)}" for conflict in answer["conflicts"])
        elif answer["overtaken"]:
            yield f"Other commits changed its impact. Here it is at version {answer['checked_at']}."
    yield diff_table(answer["diff"])
    yield impact_table(answer["impact"])
    if answer["hazards"]:
        yield turned_table(answer["hazards"])
    if answer.get("reviews"):
        yield listing("Reviews", answer["reviews"], "time", "actor", "action", "comment")


def _show(proposal: Json) -> None:
    emit(proposal, lambda: describe_change(proposal))


@click.group("proposal")
def proposal() -> None:
    """Review changes. `import --propose` submits one."""


@common.command("list")
@click.option("--status", type=click.Choice(["open", "approved", "rejected", "withdrawn"]))
@click.option("--project")
@common.most_option
def list_(most: int, **filters: Any) -> None:
    """List proposals, newest first."""
    from api.display import listing

    found = common.collect(common.open_kb().proposals, most, **filters)
    columns = ("id", "status", "time", "author", "message", "version")
    emit({"items": found}, lambda: [listing("Proposals", found, *columns)])


@common.command("show")
@click.argument("id", type=int)
@common.limit_options
def show(id: int) -> None:
    """A proposal's diff and its impact on today's knowledge."""
    _show(common.open_kb().proposal(id))


decision_options = common.stacked(
    click.argument("id", type=int),
    click.option("-m", "--comment", default="", help="Why."),
    common.actor_option,
)


@common.command("approve")
@decision_options
@click.option("--checked-at", type=int, metavar="VERSION", help="The version that `show` used.")
@common.limit_options
def approve(id: int, comment: str, checked_at: int | None) -> None:
    """Commit another expert's proposal."""
    _show(common.open_kb().approve(id, comment, checked_at=checked_at))


@common.command("reject")
@decision_options
def reject(id: int, comment: str) -> None:
    """Refuse another expert's proposal, and say why."""
    _show(common.open_kb().reject(id, comment))


@common.command("withdraw")
@decision_options
def withdraw(id: int, comment: str) -> None:
    """Take back your own proposal."""
    _show(common.open_kb().withdraw(id, comment))


for each in (list_, show, approve, reject, withdraw):
    proposal.add_command(each)


@common.command("settings")
@click.argument("project")
@click.option("--require-review/--no-require-review", default=None, help="Refuse direct changes.")
@common.actor_option
def settings(project: str, require_review: bool | None) -> None:
    """Show or change a project's settings."""
    kb = common.open_kb()
    if require_review is not None:
        kb.configure(project, require_review=require_review)
    found = kb.settings(project)
    how = "need review" if found["require_review"] else "can be committed directly"
    emit(found, lambda: [f"Changes to {project} {how}."])


@common.command("health")
@click.argument("project")
@common.at_option
@common.limit_options
def health(project: str, at: str | None) -> None:
    """Missing sources, unused items, overdue reviews, rule gaps, single points of failure."""
    from api.display import listing

    found = common.open_kb().health(project, at=at)
    title = f"Health of {project} at version {found['version']}"
    emit(found, lambda: [listing(title, found["findings"], "check", "kind", "name", "message")])


COMMANDS = [proposal, settings, health]
