"""`safetykb register` and `safetykb hazard`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from api.cli import common
from api.cli.output import emit
from kb.items import Json

if TYPE_CHECKING:
    from kb.framework.kind import Table


@common.command("register")
@click.argument("project", required=False)
@click.option("--refresh", is_flag=True, help="First assess what is stale, failed or missing.")
@common.at_option
@click.option("--verdict", help="acceptable, tolerable, unacceptable or undetermined.")
@click.option("--status", help="open, resolved, closed, transferred or cancelled.")
@click.option("--owner", help="The owner of the hazard, or of an open action.")
@click.option("--flag", help="Such as closed-unacceptable or action-overdue.")
@click.option("--trend", help="worse, better, changed or steady.")
@click.option("--basis", help="judged or computed.")
@click.option("--control", metavar="LABEL", help="Those that rely on this control.")
@click.option("--text", help="Words in the name, label, description, causes, consequences or tags.")
@click.option(
    "-o", "--output", type=common.FILE, help="Write a workbook (.xlsx) or a report (.html)."
)
@common.actor_option
@common.limit_options
def register(refresh: bool, at: str | None, output: Path | None, **filters: str | None) -> None:
    """The hazard register, worst first."""
    if output and output.suffix.lower() not in (".xlsx", ".html"):
        raise click.UsageError("The name after -o must end in .xlsx or .html.")
    kb = common.open_kb()
    if refresh:
        kb.refresh_register(filters["project"], at=at)
    if output:
        from api.web.register_report import export_register

        common.write_file(output, export_register(kb, output.suffix[1:].lower(), at, filters).data)
        emit({"path": str(output)}, lambda: [f"Wrote {output}."])
        return
    found, _ = kb.whole_register(at, **filters)
    emit(found, lambda: _described(found))


def _described(found: Json) -> Iterator["str | Table"]:
    from api import register_tables
    from api.display import listing

    yield register_tables.register_table(found)
    yield from register_tables.alarms(found["items"])
    if found["flag_counts"].keys() & {"stale", "not-assessed"}:
        yield "Some rows have no standing assessment. --refresh makes them."
    yield from register_tables.matrix_tables(found)
    if shared := found["shared_controls"]:
        yield listing("Controls that several hazards rely on", shared, "label", "count")


@common.command("hazard")
@click.argument("reference", metavar="PROJECT/NAME")
@common.at_option
@common.limit_options
def hazard(reference: str, at: str | None) -> None:
    """A hazard's risk, its flags, and what the risk would be without each control."""
    from api import register_tables

    found = common.open_kb().hazard(*common.project_and_name(reference), at=at)
    title = f"{reference}, {found['status']}: {found['label'] or 'no label'}"
    emit(
        found,
        lambda: [title, *register_tables.alarms([found]), *register_tables.hazard_tables(found)],
    )


COMMANDS = [register, hazard]
