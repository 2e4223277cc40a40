"""Standard output, for people or as JSON. Warnings and progress go to standard error."""

import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from json.encoder import encode_basestring_ascii as quoted
from math import isfinite
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from kb.framework.kind import Table

MOST_ROWS = 1000


def prepare_streams() -> None:
    """Windows redirects output in a legacy code page, which lacks most letters.

    So output is UTF-8. If PYTHONIOENCODING asks for another encoding, what that lacks is escaped.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")


def print_as_data() -> None:
    """For output that is read back as a file, in which an escape would change a name."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")


def print_json(value: Any) -> None:
    click.echo(_indented(value, "\n"))


def _indented(value: Any, margin: str) -> str:
    """As `json.dumps` with `indent=2`, which hands every piece up through a generator a level."""
    if type(value) is float and isfinite(value):
        return repr(value)
    if type(value) is str:
        return quoted(value)
    inner = margin + "  "
    if type(value) is list and value:
        return f"[{inner}{f',{inner}'.join([_indented(x, inner) for x in value])}{margin}]"
    if type(value) is dict and set(map(type, value)) == {str}:
        fields = [f"{quoted(name)}: {_indented(x, inner)}" for name, x in value.items()]
        return f"{{{inner}{f',{inner}'.join(fields)}{margin}}}"
    if value is None or type(value) in (bool, int):
        return json.dumps(value)
    return json.dumps(value, indent=2, allow_nan=False).replace("\n", margin)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def emit(value: Any, parts: Callable[[], Iterable["str | Table"]]) -> None:
    """Print `value` under --json, and else the lines and tables that `parts` gives."""
    if click.get_current_context().meta.get("safetykb.json"):
        print_json(value)
        return
    for part in parts():
        if isinstance(part, str):
            click.echo(part)
        else:
            _print_table(part)
    warn(value.get("warnings", ()) if isinstance(value, dict) else ())


def cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.5e}" if 0 < abs(value) < 1e-3 else f"{value:.6g}"
    return "" if value is None else str(value)


def _print_table(table: "Table") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    rows = table.rows[:MOST_ROWS]
    filled = [i for i in range(len(table.columns)) if any(row[i] not in (None, "") for row in rows)]
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i in filled:
        numeric = all(row[i] is None or type(row[i]) in (int, float) for row in rows)
        # A number is never wrapped or cut short.
        grid.add_column(
            Text(table.columns[i]),
            justify="right" if numeric else "left",
            overflow="fold",
            no_wrap=numeric,
        )
    for row in rows:
        grid.add_row(*(Text(cell(row[i])) for i in filled))
    console = Console(width=None if sys.stdout.isatty() else 200)
    console.print(Text(f"\n{table.title}", style="bold"))
    if filled:
        with console.capture() as captured:
            console.print(grid)
        click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))
    if len(table.rows) > MOST_ROWS:
        click.echo(f"... and {len(table.rows) - MOST_ROWS} more rows. --json gives them all.")
    if table.note or not rows:
        click.echo(table.note or "None.")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """A bar that appears with the first report, on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda stage, fraction: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)

    def report(stage: str, fraction: float | None) -> None:
        bar.start()
        bar.tasks[0].total = None if fraction is None else 1
        bar.update(task, description=escape(stage), completed=fraction or 0)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
