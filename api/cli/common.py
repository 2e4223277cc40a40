"""What the commands share: their options, the open database and the handling of errors."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from api.cli.output import print_json
from kb import limits
from kb.errors import Conflict, Invalid, Problem, SafetyKBError, Unavailable
from loaders.base import DATE_ORDERS, HISTOGRAMS, Source

if TYPE_CHECKING:
    from kb.assessment.workers import Workers
    from kb.items import Json
    from kb.knowledge_base import KnowledgeBase

F = TypeVar("F", bound=Callable[..., Any])

DEFAULT_DATABASE = "safetykb.db"
FILE = click.Path(dir_okay=False, path_type=Path)


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    if value is not None and value is not False:
        context.meta[f"safetykb.{option.name}"] = value


def _setting(*names: str, **details: Any) -> Callable[[F], F]:
    """An option that the helpers here read for the command."""
    return click.option(*names, expose_value=False, callback=_remember, **details)


def setting(name: str, default: Any = None) -> Any:
    return click.get_current_context().meta.get(f"safetykb.{name}", default)


def stacked(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


database_option = _setting(
    "--db", metavar="PATH", help=f"The database. Default: $SAFETYKB_DB, or {DEFAULT_DATABASE}."
)
actor_option = _setting(
    "--as", "actor", metavar="NAME", envvar="SAFETYKB_USER", help="Your name, for the audit log."
)
key_option = _setting(
    "--key", metavar="PATH", envvar="SAFETYKB_KEY", help="The signing key. Default: DATABASE.key."
)
limit_options = stacked(
    _setting(
        "--time-limit",
        type=click.FloatRange(min=0, min_open=True),
        metavar="SECONDS",
        help=f"For one piece of heavy work. Default: {limits.JOB_SECONDS}.",
    ),
    _setting(
        "--memory-limit",
        type=click.IntRange(min=1),
        metavar="MB",
        help=f"For one worker. Default: {limits.JOB_MEGABYTES}.",
    ),
)
at_option = click.option("--at", metavar="VERSION", help="A version, a tag or a time.")
mode_options = stacked(
    click.option("-m", "--message", help="Why, for the history."),
    click.option("--dry-run", is_flag=True, help="Show the diff and the impact; store nothing."),
    click.option("--propose", is_flag=True, help="Submit the change for review."),
    actor_option,
    limit_options,
)
read_options = stacked(
    click.option("--encoding", help="The files' encoding, where it cannot be told: cp1250."),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="A table's decimal mark."
    ),
    click.option("--dates", type=click.Choice(DATE_ORDERS), help="How to read 01/02/2028."),
    click.option("--delimiter", help="A table's column separator."),
    click.option("--kind", help="What a table holds, where its header does not tell."),
    click.option("--name", help="The item's name, where the file gives none."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="HEADING=FIELD",
        help="Read a table's column as this field. The field `ignore` passes it over.",
    ),
    click.option(
        "--ignore", multiple=True, metavar="NAME", help="Unknown content that bears on no result."
    ),
    click.option(
        "--histogram", type=click.Choice(HISTOGRAMS), help="Whose reading of Open-PSA histograms."
    ),
)


def command(name: str, *, json: bool = True) -> Callable[[Callable[..., None]], click.Command]:
    """A command with --db and --json, whose refusals end with status 1."""

    def make(function: Callable[..., None]) -> click.Command:
        @wraps(function)
        def guarded(**arguments: Any) -> None:
            try:
                try:
                    function(**arguments)
                except BrokenPipeError:
                    raise
                except OSError as error:
                    raise Unavailable(Problem(str(error.strerror), file=error.filename)) from error
                except UnicodeEncodeError as error:
                    raise Invalid(f"{error.object!a} is not valid text.") from error
            except SafetyKBError as error:
                _report(error)
                raise SystemExit(1) from None

        made = database_option(guarded)
        if json:
            made = _setting("--json", is_flag=True, help="Print one JSON document.")(made)
        return click.command(name)(made)

    return make


def _report(error: SafetyKBError) -> None:
    from api.problems import document_of

    for problem in error.problems:
        click.echo(f"{'Warning' if problem.warning else 'Error'}: {problem}", err=True)
    if setting("json"):
        print_json(document_of(error))


def start_workers(count: int = 1) -> "Workers":
    from kb.assessment.forking import CommandWorkers, cores
    from kb.assessment.workers import Workers

    alone = click.get_current_context().command.name == "eval"
    make, count = (CommandWorkers, cores()) if alone else (Workers, count)
    seconds = setting("time_limit", limits.JOB_SECONDS)
    workers = make(count, seconds, setting("memory_limit", limits.JOB_MEGABYTES))
    click.get_current_context().call_on_close(workers.close)
    return workers


def _database() -> str:
    return setting("db") or os.environ.get("SAFETYKB_DB") or DEFAULT_DATABASE


def write_file(path: Path, data: bytes) -> None:
    """One slip after -o must not cost a database or a signing key."""
    if path.is_file():
        # The open database is told by name: closing any handle on it would drop SQLite's locks.
        own = (Path(_database() + ending) for ending in ("", "-wal", "-shm"))
        precious = any(file.exists() and path.samefile(file) for file in own)
        if not precious:
            with path.open("rb") as file:
                precious = file.read(32).startswith((b"SQLite format 3", b"-----BEGIN"))
        if precious:
            raise Conflict(f"{path} is a database or a key, and is not overwritten.")
    path.write_bytes(data)


def open_kb(*, create: bool = False, scratch: bool = False, workers: int = 1) -> "KnowledgeBase":
    """Open for the rest of the command. Only commands that add something create a database."""
    from kb.knowledge_base import KnowledgeBase

    path = _database()
    if scratch and not Path(path).exists():  # a dry run leaves nothing behind
        folder = click.get_current_context().with_resource(tempfile.TemporaryDirectory())
        path, create = str(Path(folder, "empty.db")), True
    kb = KnowledgeBase(
        path,
        actor=setting("actor"),
        key=setting("key"),
        create=create,
        workers=start_workers(workers),
    )
    return click.get_current_context().with_resource(kb)


def project_and_name(reference: str) -> tuple[str, str]:
    project, slash, name = reference.partition("/")
    if not slash:
        raise click.UsageError(f"{reference!r} is not of the form PROJECT/NAME.")
    return project, name


def sources_of(paths: Sequence[Path]) -> list[Source]:
    sources = []
    for path in paths:
        with path.open("rb") as file:  # one byte more than the limit is enough to refuse it
            sources.append(Source(str(path), file.read(limits.BODY_BYTES + 1)))
    return sources


def read_json(path: Path) -> Any:
    from loaders.decoding import decode
    from loaders.json_text import parse_json

    value, repeats = parse_json(decode(sources_of([path])[0])[0], str(path))
    if repeats:
        raise Invalid(*repeats)
    return value


def assignments(context: click.Context, option: click.Parameter, pairs: Sequence[str]) -> "Json":
    """NAME=VALUE options. A value is YAML, so 1e-5, true and [0.1, 0.2] mean what they seem to."""
    if not pairs:
        return {}
    from loaders.yaml_text import parse_value

    found = {}
    for pair in pairs:
        name, _, text = (part.strip() for part in pair.partition("="))
        if not name or not text:
            raise click.BadParameter(f"{pair!r} is not of the form NAME=VALUE.")
        if name in found:
            raise click.BadParameter(f"{name} is given twice.")
        try:
            found[name] = parse_value(text)
        except Invalid as error:
            raise click.BadParameter(f"{pair!r}: {error.problems[0].message}") from None
    return found


def collect(
    read_page: Callable[..., "Json"], most: int | None = None, **filters: Any
) -> list["Json"]:
    """A paged list's items, up to `most`."""

    def each() -> Iterator["Json"]:
        cursor = None
        while True:
            page = read_page(**filters, limit=min(most or 500, 500), cursor=cursor)
            yield from page["items"]
            if (cursor := page["next_cursor"]) is None:
                return

    return list(islice(each(), most))


most_option = click.option(
    "-n",
    "--limit",
    "most",
    type=click.IntRange(min=1),
    default=50,
    show_default=True,
    help="At most this many.",
)
period_options = stacked(
    click.option("--since", metavar="TIME", help="From this ISO 8601 time on."),
    click.option("--until", metavar="TIME", help="Up to this time."),
)
