"""`safetykb table`."""

import sys
from pathlib import Path

import click

from api.cli import common
from api.cli.output import emit


@common.command("table")
@click.argument("id", type=int)
@click.argument("number", type=int, required=False)
@click.option("-o", "--output", type=click.Path(path_type=Path, dir_okay=False), help="A file.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.")
def table(id: int, number: int | None, output: Path | None, decimal: str | None) -> None:
    """Write one table of an assessment as CSV. With no NUMBER, list its tables."""
    from api.display import listing
    from api.result_tables import ResultTables

    if number is None and (output or decimal):
        raise click.UsageError("Say which table, by its NUMBER.")
    if number is not None and common.setting("json") and not output:
        raise click.UsageError("With --json, a table needs -o.")
    tables = ResultTables(common.open_kb(), id)
    if number is None:
        found = tables.listed()
        emit({"items": found}, lambda: [listing("Tables", found, "number", "title", "rows")])
    elif output is None:
        sys.stdout.buffer.write(tables.csv(number, decimal))
    else:
        common.write_file(output, tables.csv(number, decimal))
        emit({"path": str(output)}, lambda: [f"Wrote {output}."])


COMMANDS = [table]
