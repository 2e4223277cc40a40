"""`safetykb posterior`."""

import click

from api.cli import common
from api.cli.output import emit


@common.command("posterior")
@click.argument("reference", metavar="PROJECT/NAME")
@click.option("--kind", help="parameter or probability-class, where both have this name.")
@common.at_option
def posterior(reference: str, kind: str | None, at: str | None) -> None:
    """What a class or a parameter has learnt from its observations."""
    from api.posterior_tables import posterior_tables

    found = common.open_kb().posterior(*common.project_and_name(reference), kind=kind, at=at)
    emit(found, lambda: posterior_tables(found))


COMMANDS = [posterior]
