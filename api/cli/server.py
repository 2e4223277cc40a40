"""`safetykb serve`, and the tokens that let people in."""

import os
import re
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

import click

from api.cli import common
from api.cli.output import emit

if TYPE_CHECKING:
    from flask import Flask

    from kb.knowledge_base import KnowledgeBase

_EXAMPLE = "/api/v1/projects/runway/fault-trees/runway-accident/assessments"


@common.command("serve", json=False)
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="0 picks a free one.",
)
@click.option("--examples", is_flag=True, help="Load the example projects first.")
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    help="Processes for heavy work. Default: half the cores, at least 2.",
)
@click.option(
    "--trusted-proxy", metavar="ADDRESS", help="The TLS proxy whose X-Forwarded headers count."
)
@click.option("--no-refresh", is_flag=True, help="Do not assess for the hazard register unasked.")
@common.limit_options
@common.key_option
def serve(
    host: str,
    port: int,
    examples: bool,
    workers: int | None,
    trusted_proxy: str | None,
    no_refresh: bool,
) -> None:
    """Serve the REST API and the web pages."""
    from api.app import create_app
    from api.exchange import load_examples
    from api.refreshing import Refreshing
    from api.server import Server, listen

    listener = listen(host, port)
    kb = common.open_kb(create=True, workers=workers or max(2, (os.cpu_count() or 2) // 2))
    serving = kb.serving()
    click.get_current_context().with_resource(serving)
    if examples:
        load_examples(kb)
    app = create_app(kb)
    server = Server(app, listener, trusted_proxy)
    click.echo("\n".join(_welcome(app, kb, server.url, examples)))
    refreshing = Refreshing(kb)
    if not no_refresh:
        refreshing.start()

    def end_jobs() -> None:
        refreshing.stop()
        kb.stop_jobs()

    server.run(end_jobs)


def _welcome(app: "Flask", kb: "KnowledgeBase", url: str, examples: bool) -> Iterator[str]:
    yield f"safetykb serves {kb.path} at {url}"
    yield f"API reference: {url}/api/v1/docs"
    token = admin = None
    if not any(made["role"] == "admin" for made in kb.tokens()):
        token = admin = kb.create_token("admin", "admin")["token"]
        yield f"First admin token, shown only now: {token}"
    elif examples:
        tomorrow = datetime.now(UTC) + timedelta(days=1)
        token = kb.create_token("example", "client", expires=tomorrow)["token"]
        yield "The token below is a client's, for a day. `safetykb token create` makes others."
    if token:
        call = f"-X POST {url}{_EXAMPLE}" if examples else f"{url}/api/v1/projects"
        yield f"\ncurl -H 'Authorization: Bearer {token}' {call}\n"
    if examples or sys.stdout.isatty():  # a service's output goes to a log, which others read
        yield f"Sign in, once and within 15 minutes: {url}{_link(app, kb, admin)}"


def _link(app: "Flask", kb: "KnowledgeBase", token: str | None) -> str:
    """Whoever starts the server holds the database already, so they come in as an admin."""
    from api.web import sign_in_link

    soon = datetime.now(UTC) + timedelta(hours=12)
    holder = kb.authenticate(token or kb.create_token(_name(kb), "admin", expires=soon)["token"])
    assert holder is not None
    return sign_in_link(app, holder)


def _name(kb: "KnowledgeBase") -> str:
    """The one that this login had last, since under two names a person could review themselves."""
    names = ("admin", kb.actor.name)
    own = (t for t in kb.tokens() if t["role"] == "admin" and t["actor"] in names)
    return next((t["name"] for t in reversed(list(own)) if t["name"] in names), kb.actor.name)


@click.group("token")
def token() -> None:
    """Create, list and revoke access tokens."""


@common.command("create")
@click.argument("name")
@click.option("--role", required=True, type=click.Choice(["auditor", "client", "expert", "admin"]))
@click.option("--expires", metavar="TIME", help="An ISO 8601 time, or a span such as 90d or 12h.")
@common.actor_option
def create(name: str, role: str, expires: str | None) -> None:
    """Print a new token for a person or a system. It cannot be shown again."""
    until: str | datetime | None = expires
    if span := re.fullmatch(r"([0-9]{1,5})([dh])", expires or ""):
        until = datetime.now(UTC) + timedelta(hours=int(span[1]) * (24 if span[2] == "d" else 1))
    made = common.open_kb(create=True).create_token(name, role, expires=until)
    emit(made, lambda: [made["token"]])


@common.command("list")
def list_() -> None:
    """List the tokens, by id."""
    from api.display import listing

    found = common.open_kb().tokens()
    emit(
        {"items": found},
        lambda: [listing("Tokens", found, "id", "name", "role", "status", "expires")],
    )


@common.command("revoke")
@click.argument("which", metavar="ID|NAME")
@common.actor_option
def revoke(which: str) -> None:
    """Revoke one token, or all of one holder's."""
    found = common.open_kb().revoke_token(which)
    emit({"items": found}, lambda: ["Revoked token {id} of {name}.".format(**t) for t in found])


for each in (create, list_, revoke):
    token.add_command(each)

COMMANDS = [serve, token]
