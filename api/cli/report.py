"""`safetykb report`."""

import sys
from pathlib import Path

import click

from api.cli import common
from api.cli.output import emit


@common.command("report")
@click.argument("id", type=int)
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), help="A file, or a folder to write it in."
)
@common.limit_options
def report(id: int, output: Path | None) -> None:
    """Write an assessment's report, as one HTML file. Default: to standard output."""
    from api.web.report import report as html_of

    if common.setting("json") and not output:
        raise click.UsageError("With --json, a report needs -o.")
    data = html_of(common.open_kb(), id).encode()
    if output is None:
        sys.stdout.buffer.write(data)
        return
    path = output / f"assessment-{id}.html" if output.is_dir() else output
    common.write_file(path, data)
    emit({"path": str(path)}, lambda: [f"Wrote {path}."])


COMMANDS = [report]
