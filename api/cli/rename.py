"""`safetykb rename`."""

import click

from api.cli import common
from api.cli.knowledge import find_key, item_options
from api.cli.output import emit
from api.cli.review import describe_change


@common.command("rename")
@item_options
@click.argument("new")
@common.mode_options
def rename(
    item: str, kind: str | None, new: str, message: str | None, dry_run: bool, propose: bool
) -> None:
    """Give an item a new name. Every reference follows, and so does its history."""
    kb = common.open_kb()
    key = find_key(kb, item, kind)
    name = new.removeprefix(f"{key.project}/")
    answer = kb.rename(*key, name, message, dry_run=dry_run, propose=propose)
    emit(answer, lambda: describe_change(answer))


COMMANDS = [rename]
