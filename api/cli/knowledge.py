"""Commands that read the knowledge and its history, and the small changes to it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from api.cli import common
from api.cli.output import emit, print_as_data
from api.cli.review import describe_change
from kb.errors import Invalid, NotFound, suggest
from kb.items import Draft, Key

if TYPE_CHECKING:
    from kb.framework.kind import Table
    from kb.knowledge_base import KnowledgeBase

item_options = common.stacked(
    click.argument("item", metavar="PROJECT/NAME"),
    click.option("--kind", help="Where items of several kinds have this name."),
)


def find_key(kb: "KnowledgeBase", item: str, kind: str | None, at: str | None = None) -> Key:
    """A deleted item is found too, for the sake of its history."""
    from kb.framework import registry

    project, name = common.project_and_name(item)
    stored = kb.catalogue(at)
    keys = [Key(project, k, name) for k in ([registry.kind_name(kind)] if kind else registry.KINDS)]
    found = [key for key in keys if stored.get(key)] or [
        key for key in keys if kb.has_existed(key, at)
    ]
    if len(found) > 1:
        raise Invalid(f"Choose one with --kind: {', '.join(key.kind for key in found)}.")
    if not found:
        kb.need_project(project)
        known = (n for key in keys for n in stored.names(project, key.kind))
        raise NotFound(f"There is no item {item}.{suggest(name, known)}")
    return found[0]


def _items_table(title: str, items: list[Any]) -> "Table":
    from api.display import listing

    rows = [item | {"label": item["body"].get("label")} for item in items]
    return listing(title, rows, "project", "kind", "name", "label", "version")


@common.command("list")
@click.argument("project", required=False)
@click.argument("kind", required=False)
@common.at_option
def list_(project: str | None, kind: str | None, at: str | None) -> None:
    """List the projects, or one project's items."""
    from api.display import listing
    from kb.framework import registry

    kb = common.open_kb()
    if project is None:
        projects = kb.projects(at=at)
        rows = [
            p | {"holds": ", ".join(f"{k}: {n}" for k, n in p["counts"].items())} for p in projects
        ]
        emit(
            {"items": projects},
            lambda: [listing("Projects", rows, "name", "holds", "require_review")],
        )
        return
    items = [
        item
        for one in ([kind] if kind else registry.KINDS)
        for item in common.collect(kb.items, project=project, kind=one, at=at)
    ]
    emit({"items": items}, lambda: [_items_table("Items", items)])


@common.command("show")
@item_options
@common.at_option
def show(item: str, kind: str | None, at: str | None) -> None:
    """Print an item as a knowledge file, with what uses it."""
    from kb.framework import registry
    from loaders.yaml_text import dump_yaml

    kb = common.open_kb()
    key = find_key(kb, item, kind, at)
    found = kb.get(*key, at=at) | {"used_by": kb.used_by(*key, at=at)}

    def lines() -> Iterator[str]:
        yield f"# {key}, last changed in version {found['version']}"
        for user in found["used_by"]:
            how = "used" if user["direct"] else "used indirectly"
            yield f"# {how} by {user['kind']} {user['project']}/{user['name']}"
        yield dump_yaml({registry.KINDS[key.kind].plural: {key.name: found["body"]}}).rstrip()

    print_as_data()
    emit(found, lines)


@common.command("history")
@item_options
@common.most_option
def history(item: str, kind: str | None, most: int) -> None:
    """An item's revisions, newest first, with what each changed."""
    from dataclasses import replace

    from api.display import diff_table, minute

    kb = common.open_kb()
    found = common.collect(kb.history, most, **find_key(kb, item, kind)._asdict())
    titles = [
        f"Version {r['version']}, {r['author']}, {minute(r['time'])}: {r['message']}" for r in found
    ]
    emit(
        {"items": found},
        lambda: (replace(diff_table([r]), title=t) for r, t in zip(found, titles, strict=True)),
    )


@common.command("search")
@click.argument("words", nargs=-1, required=True)
@click.option("--project")
@click.option("--kind")
@common.at_option
@common.most_option
def search(words: tuple[str, ...], most: int, **filters: Any) -> None:
    """Find the items that hold all these words."""
    found = common.collect(common.open_kb().search, most, text=" ".join(words), **filters)
    emit({"items": found}, lambda: [_items_table("Found", found)])


@common.command("log")
@click.option("--project")
@click.option("--author")
@common.period_options
@common.most_option
def log(most: int, **filters: Any) -> None:
    """List commits, newest first."""
    from api.display import listing

    found = common.collect(common.open_kb().log, most, **filters)
    rows = [c | {"projects": ", ".join(c["projects"]), "items": c["count"]} for c in found]
    columns = ("version", "time", "author", "approved_by", "projects", "items", "message")
    emit({"items": found}, lambda: [listing("Commits", rows, *columns)])


@common.command("diff")
@click.argument("old", metavar="[FROM]", required=False)
@click.argument("new", metavar="[TO]", required=False)
@click.option("--project")
def diff(old: str | None, new: str | None, project: str | None) -> None:
    """Compare two versions, tags or times field by field. Default: the newest commit."""
    from api.display import diff_table

    found = common.open_kb().diff(old, new, project=project)
    title = f"Version {found['from_version']} to version {found['to_version']}"
    emit(found, lambda: [title, diff_table(found["changes"])])


@common.command("delete")
@item_options
@common.mode_options
def delete(item: str, kind: str | None, message: str | None, dry_run: bool, propose: bool) -> None:
    """Delete an item that nothing uses. Its history stays."""
    from kb.knowledge_base.changing import mode_of

    kb = common.open_kb()
    key = find_key(kb, item, kind)
    draft = Draft(key.kind, key.name, None, key.project, expect=kb.get(*key)["etag"])
    answer = kb.submit([draft], message or f"Delete {key}", mode_of(dry_run, propose))
    emit(answer, lambda: describe_change(answer))


@common.command("revert")
@click.argument("version", type=int)
@common.mode_options
def revert(version: int, message: str | None, dry_run: bool, propose: bool) -> None:
    """Undo one commit, by a new one."""
    answer = common.open_kb().revert(version, message, dry_run=dry_run, propose=propose)
    emit(answer, lambda: describe_change(answer))


@common.command("tag")
@click.argument("name", required=False)
@common.at_option
@common.actor_option
def tag(name: str | None, at: str | None) -> None:
    """Name a version for good, or list the tags."""
    from api.display import listing

    kb = common.open_kb()
    if name is None:
        tags = kb.tags()
        emit({"items": tags}, lambda: [listing("Tags", tags, "name", "version", "actor", "time")])
    else:
        made = kb.tag(name, at=at)
        emit(made, lambda: [f"{name} names version {made['version']}."])


COMMANDS = [list_, show, history, search, log, diff, delete, revert, tag]
