"""`safetykb eval`: assess a stored model, or files."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from api.cli import common
from api.cli.output import emit, print_as_data, progress_bar, warn
from kb import limits
from kb.collector import no_collection
from kb.errors import Invalid, Problem, TooLarge
from kb.items import Json

if TYPE_CHECKING:
    from kb.framework.kind import Table
    from loaders.base import ReadOptions
    from loaders.tables.batch import BatchTable

Assess = Callable[[Json], Json]

NOT_RECORDED = "Evaluated from files: nothing was recorded."


def _words(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> list[str]:
    return [word.strip() for value in values for word in value.split(",") if word.strip()]


@common.command("eval")
@click.argument("targets", metavar="TARGET...", nargs=-1, required=True)
@click.option("--model", help="Which of the files' models, where they hold several.")
@common.at_option
@click.option("--scenario", "scenarios", multiple=True, help="Apply it. Several apply together.")
@click.option("--compare", multiple=True, callback=_words, metavar="S,...|all", help="Assess each.")
@click.option(
    "--set",
    "values",
    multiple=True,
    callback=common.assignments,
    metavar="NAME=VALUE",
    help="Set an event, class, parameter or input.",
)
@click.option(
    "--multiply",
    multiple=True,
    callback=common.assignments,
    metavar="NAME=FACTOR",
    help="Scale one.",
)
@click.option(
    "--with",
    "analyses",
    multiple=True,
    callback=_words,
    metavar="ANALYSIS,...",
    help="Such as cut-sets,importance.",
)
@click.option(
    "--option",
    "options",
    multiple=True,
    callback=common.assignments,
    metavar="NAME=VALUE",
    help="An option of the model's kind.",
)
@click.option("--batch", type=common.FILE, metavar="ROWS.csv", help="One row a case. Prints CSV.")
@common.read_options
@common.limit_options
@common.actor_option
def evaluate(
    targets: tuple[str, ...],
    model: str | None,
    at: str | None,
    scenarios: tuple[str, ...],
    compare: list[str],
    values: Json,
    multiply: Json,
    analyses: list[str],
    options: Json,
    batch: Path | None,
    **reading: Any,
) -> None:
    """Assess a model. TARGET is project/model, or files, of which nothing is recorded."""
    from loaders.base import ReadOptions

    parts = {
        "at": at,
        "scenarios": list(scenarios),
        "compare": "all" if compare == ["all"] else compare,
        "set": values,
        "multiply": multiply,
        "with": analyses,
        "options": options,
    }
    request = {name: value for name, value in parts.items() if value}
    read = ReadOptions(**reading)
    with ExitStack() as stack:
        table = None
        if batch:
            from loaders.tables.batch import open_batch

            table = stack.enter_context(
                open_batch(batch, replace(read, kind=None, name=None), str(batch))
            )
        else:
            stack.enter_context(no_collection())
        assess = _assessor(targets, model, read, table.mapped if table else set())
        if table:
            _batch(assess, request, table)
        else:
            answer = assess(request)
            emit(answer, lambda: describe(answer))


def _assessor(
    targets: tuple[str, ...], model: str | None, options: "ReadOptions", mapped: set[str]
) -> Assess:
    """`mapped`: those of --column that a batch has used."""
    from loaders.formats import unmapped

    if not _names_stored_model(targets):
        return _files(targets, model, options, mapped)
    if model:
        raise click.UsageError(
            "Use --model only with files. project/model already names the model."
        )
    if problems := unmapped(options, mapped):
        raise Invalid(*problems)
    return _stored(targets[0])


def _names_stored_model(targets: tuple[str, ...]) -> bool:
    from loaders.formats import has_known_suffix

    path = Path(targets[0])
    if len(targets) > 1 or len(path.parts) < 2 or "/" not in targets[0]:
        return False
    if targets[0].count("/") > 1 and Path(targets[0].partition("/")[0]).is_dir():
        return False  # a mistyped path, rather than a model whose name holds a '/'
    return not (path.exists() or path.is_absolute() or has_known_suffix(path.name))


def _stored(model: str) -> Assess:
    kb = common.open_kb()

    def assess(request: Json) -> Json:
        with progress_bar() as progress:
            answer = kb.assess(model, request, progress=progress)
        request["at"] = answer["version"]  # every part of a long batch uses one version
        return dict(answer)

    return assess


def _files(
    targets: tuple[str, ...], model: str | None, options: "ReadOptions", mapped: set[str]
) -> Assess:
    from kb.assessment.workspace import Workspace
    from loaders import formats

    loaded = formats.read(common.sources_of([Path(target) for target in targets]), options, mapped)
    workspace, workers = Workspace(loaded.drafts, loaded.problems), common.start_workers()

    def assess(request: Json) -> Json:
        with progress_bar() as progress:
            answer = workspace.assess(model, request, lambda plan: workers.run(plan, progress))
        return answer | {"note": NOT_RECORDED}

    return assess


def describe(answer: Mapping[str, Any]) -> Iterator["str | Table"]:
    from kb.assessment.run import figures_of
    from kb.assessment.tables import (
        judged_instead,
        leads_to,
        result_tables,
        tried_mends,
        verdict_tables,
    )
    from kb.quantification.verdicts.basis import basis_lines
    from kb.quantification.verdicts.schema import verdict_in

    place = f" at version {answer['version']}" if answer["recorded"] else ""
    yield f"{answer['model']} ({answer['kind']}){place}"
    if result := answer["result"]:
        if verdict := verdict_in(result):
            yield f"Verdict: {verdict['name'].upper()}. {verdict['reason']}"
            if mends := tried_mends(verdict):
                yield "To get a verdict, make the change that says what you mean:"
                for mend in mends:
                    yield f"  - {mend['text']} {leads_to(mend, verdict)}"
            elif "mend" in verdict:
                yield f"To get a verdict: {verdict['mend']}"
            yield from basis_lines(verdict)
            yield f"Criterion: {verdict['criterion']} ({verdict.get('source', 'no source given')})"
            if judged_instead(verdict, figures_of(answer["kind"], result)):
                yield "The verdict judges the figure above, and not the plain one in the tables."
            yield from verdict_tables(verdict)
        yield from result_tables(answer["kind"], result)
    yield ""
    yield _record(answer)


def _record(answer: Mapping[str, Any]) -> str:
    if not answer["recorded"]:
        return NOT_RECORDED
    return "Recorded as assessment {id}. Receipt: {receipt[seq]}:{receipt[hash]}".format(**answer)


def _batch(assess: Assess, request: Json, table: "BatchTable") -> None:
    """A long table goes in parts, each an assessment of its own, so memory stays bounded."""
    from loaders.tables.batch import CsvWriter

    print_as_data()
    writer = CsvWriter(sys.stdout)
    answers: list[Json] = []
    told: set[str] = set()
    for chunk in table.chunks(min(limits.BATCH_ROWS, limits.BATCH_CELLS // len(table.columns))):
        if answers and common.setting("json"):
            raise TooLarge(
                Problem(
                    "The batch is too long for --json. Leave out --json to get CSV.",
                    file=table.name,
                )
            )
        request["batch"] = {"columns": dict(zip(table.columns, chunk.columns, strict=True))}
        try:
            answer = assess(request)
        except Invalid as error:
            error.problems = [_in_file(p, table.name, chunk.lines) for p in error.problems]
            raise
        if not common.setting("json"):
            outputs = answer.pop("result")["batch"]
            if not answers:
                writer.write_rows([[*table.columns, *outputs["columns"]]])
            places = range(len(outputs["columns"]))
            results = [[row[i] for row in outputs["rows"]] for i in places]
            writer.write_columns([*([] if chunk.text else chunk.columns), *results], chunk.text)
            warn(warning for warning in answer["warnings"] if warning not in told)
            told.update(answer["warnings"])
        answers.append(answer)
    warn(table.warnings)
    if not answers:
        raise Invalid(Problem("There is no row below the header.", file=table.name))
    if common.setting("json"):
        answers[0]["warnings"] = [*answers[0]["warnings"], *map(str, table.warnings)]
    emit(answers[0] if common.setting("json") else None, list)
    for line in dict.fromkeys(map(_record, answers)):
        click.echo(line, err=True)


def _in_file(problem: Problem, file: str, lines: Any) -> Problem:
    """Turn a row of this part into a line of the file."""
    if problem.path[:1] != ("batch",):
        return problem
    row = re.match(r"Row (\d+): ", problem.message)
    message, line = (
        (problem.message[row.end() :], int(lines[int(row[1]) - 1]))
        if row
        else (problem.message, None)
    )
    if len(problem.path) == 2 and message.startswith("The model has no"):
        from loaders.tables.mapping import option

        heading = str(problem.path[1])
        message += f" Give {option(heading, 'ignore')}, or {option(heading, 'NAME')}."
    return replace(problem, message=message, path=problem.path[1:], file=file, line=line)


COMMANDS = [evaluate]
