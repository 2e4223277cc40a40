"""The `safetykb` command. Each command imports what it needs, so that --help is quick."""

import atexit
import gc
import os
import sys

import click

from api.cli import (
    assessments,
    audit,
    evaluate,
    files,
    knowledge,
    posterior,
    register,
    rename,
    report,
    review,
    server,
    tables,
)
from api.cli.common import database_option
from api.cli.output import prepare_streams
from api.cli.start_up import let_blas_sleep, load_marshmallow
from kb.version import VERSION


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, prog_name="safetykb")
@database_option
def main() -> None:
    """Keep safety models under version control, assess them, and prove the past.

    Exit status: 0 done, 1 a failed check or refused input, 2 wrong usage.
    """
    prepare_streams()
    # Big models and batches are many small containers, and few of them are garbage.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    let_blas_sleep()
    load_marshmallow()


for module in (
    server,
    files,
    evaluate,
    knowledge,
    posterior,
    register,
    rename,
    review,
    assessments,
    report,
    tables,
    audit,
):
    for command in module.COMMANDS:
        main.add_command(command)


def run() -> None:
    """The installed command. After `eval` all is closed, and freeing the model only takes time."""
    try:
        main(prog_name="safetykb")
    except SystemExit as done:
        if done.code == 0 and sys.argv[1:2] == ["eval"]:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)
        raise
