"""Commands that move knowledge between files and the database."""

import sys
from pathlib import Path
from typing import Any

import click

from api.cli import common
from api.cli.output import emit, warn
from api.cli.review import describe_change
from kb.items import Json
from loaders.base import LAYOUTS, ReadOptions, WriteOptions
from loaders.formats import WRITERS, format_for


@common.command("import")
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=common.FILE)
@click.option("--project", required=True, help="It is made if need be.")
@click.option(
    "--set",
    "values",
    multiple=True,
    callback=common.assignments,
    metavar="NAME=VALUE",
    help="The value of a Petri net's template.",
)
@common.mode_options
@common.read_options
def import_(
    paths: tuple[Path, ...],
    project: str,
    message: str | None,
    dry_run: bool,
    propose: bool,
    values: Json,
    **reading: Any,
) -> None:
    """Commit the items in these files, all or none."""
    from api.exchange import import_files
    from kb.framework.schema import clean_number, cleaned
    from kb.knowledge_base.changing import mode_of

    numbers = {name: cleaned(clean_number, value, name) for name, value in values.items()}
    sources, options = common.sources_of(paths), ReadOptions(values=numbers, **reading)
    kb = common.open_kb(create=not dry_run, scratch=dry_run)
    mode = mode_of(dry_run, propose)
    answer = import_files(kb, project, sources, options, message, mode, limited=False)
    emit(answer, lambda: describe_change(answer))


@common.command("export")
@click.argument("project")
@click.option(
    "--format", "form", type=click.Choice(list(WRITERS)), help="Default: by -o, else yaml."
)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="A file or a folder.")
@click.option("--kind", help="Only this kind.")
@click.option("--name", "--model", "name", help="Only this item.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="For CSV.")
@click.option(
    "--layout", type=click.Choice(LAYOUTS), help="A gate's inputs in one cell, or one to a cell."
)
@common.at_option
def export(
    project: str, form: str | None, output: Path | None, at: str | None, **chosen: Any
) -> None:
    """Write a project, or the part that a format can hold. Default: to standard output."""
    from api.exchange import export_project

    if common.setting("json") and not output:
        if form not in (None, "json"):
            raise click.UsageError(f"With --json, --format {form} needs -o.")
        form = "json"
    form = form or format_for(str(output)) or "yaml"
    exported = export_project(common.open_kb(), form, WriteOptions(project, **chosen), at)
    if output is None:
        if exported.data.startswith(b"PK") and sys.stdout.isatty():
            raise click.UsageError(f"This is a {exported.suffix} file: name it with -o.")
        sys.stdout.buffer.write(exported.data)
        warn(exported.warnings)
        return
    path = output / f"{project}{exported.suffix}" if output.is_dir() else output
    if exported.suffix == ".zip" and path.suffix.lower() not in (".zip", ""):
        raise click.UsageError(
            f"This takes several {form} files. Choose one with --kind or --name, or write a .zip."
        )
    common.write_file(path, exported.data)
    emit({"path": str(path), "warnings": list(exported.warnings)}, lambda: [f"Wrote {path}."])


@common.command("examples")
@common.actor_option
def examples() -> None:
    """Load the example projects. One that is there already is left as it is."""
    from api.exchange import load_examples

    made = load_examples(common.open_kb(create=True))
    lines = [
        f"{p}: " + (f"loaded as version {v}" if v else "there already") for p, v in made.items()
    ]
    emit({"projects": made}, lambda: lines)


@common.command("backup")
@click.argument("path", type=common.FILE)
def backup(path: Path) -> None:
    """Copy the database, also while the server runs. The copy opens like the original."""
    common.open_kb().backup(path)
    emit({"path": str(path)}, lambda: [f"Wrote {path}."])


COMMANDS = [import_, export, examples, backup]
