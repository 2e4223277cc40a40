"""`safetykb audit`: check the past."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from api.cli import common
from api.cli.output import emit, print_json
from kb.errors import Conflict
from kb.items import Json

if TYPE_CHECKING:
    from kb.framework.kind import Table

output_option = click.option("-o", "--output", type=common.FILE, help="Default: standard output.")


@click.group("audit")
def audit() -> None:
    """Read, verify and replay the audit log."""


def _receipts(
    context: click.Context, option: click.Parameter, values: tuple[str, ...]
) -> list[Json]:
    parsed = [re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", value) for value in values]
    if not all(parsed):
        raise click.BadParameter("A receipt is SEQ:HASH, with 64 hex digits.")
    return [{"seq": int(match[1]), "hash": match[2]} for match in parsed if match]


@common.command("verify")
@click.option("--checkpoint", type=common.FILE, help="Also prove that the log extends this one.")
@click.option(
    "--receipt",
    "receipts",
    multiple=True,
    callback=_receipts,
    metavar="SEQ:HASH",
    help="Also prove that the log holds this entry.",
)
@click.option(
    "--bundle", type=common.FILE, help="Verify and replay this evidence, with no database."
)
@click.option("--public-key", metavar="HEX", help="The key that must have signed.")
@common.limit_options
def verify(
    checkpoint: Path | None, receipts: list[Json], bundle: Path | None, public_key: str | None
) -> None:
    """Check every entry, revision and result against its hash."""
    if bundle and (checkpoint or receipts):
        raise click.UsageError("--bundle cannot be combined with another check.")
    if public_key is not None and not (bundle or checkpoint):
        raise click.UsageError("--public-key needs --checkpoint or --bundle.")
    if bundle:
        from kb.audit.evidence import verify_bundle

        found = verify_bundle(common.read_json(bundle), public_key, common.start_workers())
        emit(found, lambda: _describe_bundle(found))
    else:
        kept = (common.read_json(checkpoint) or {}) if checkpoint else None
        found = common.open_kb().verify(checkpoint=kept, public_key=public_key, receipts=receipts)
        emit(found, lambda: _describe_log(found))
    if not found["ok"]:
        raise SystemExit(1)


def _describe_log(found: Json) -> Iterator[str]:
    if not found["ok"]:
        yield "The audit log DOES NOT VERIFY."
        for problem in found["problems"]:
            yield f"  {'entry {seq}: ' if problem['seq'] else ''}{{message}}".format(**problem)
        return
    yield "The audit log verifies: {entries} entries, up to version {version}.".format(**found)
    if found["checkpoint_size"] is None:
        yield "Only --checkpoint can show that it was neither cut short nor rewritten whole."
    else:
        yield f"It extends the checkpoint's {found['checkpoint_size']} entries."


def _describe_bundle(found: Json) -> Iterator["str | Table"]:
    key = found["checkpoint"]["public_key"]
    yield "Assessment {id} of {model} at version {version}, by {actor}, {time}.".format(
        **found["assessment"]
    )
    yield f"It and its {found['revisions']} revisions are in the log that key {key} signed."
    if not found["key_trusted"]:
        yield "Anyone can make a key: compare this one with the operator's, or give --public-key."
    yield from _describe_replay(found["replay"])


def _describe_replay(found: Json) -> Iterator["str | Table"]:
    from api.replays import replay_tables

    yield (
        "Replay of assessment {id}: {outcome}. Recorded by safetykb {recorded_software}, "
        "replayed by {replayed_software}.".format(**found)
    )
    if found["revisit"]:
        yield "Its conclusion has changed. Revisit any decision that rests on it."
    yield from replay_tables(found)


def _describe_replays(found: Json) -> Iterator["str | Table"]:
    from api.replays import overview_tables

    yield from overview_tables(found["differing"])
    if found["differing"]:
        yield "\n`safetykb audit replay ID` lists the differences of one assessment."
    total = ", ".join(f"{n} {outcome}" for outcome, n in found["counts"].items())
    yield f"Assessments replayed: {total or 'none'}."


@common.command("replay")
@click.argument("id", type=int, required=False)
@click.option("--all", "everything", is_flag=True, help="Every assessment in the log.")
@common.limit_options
def replay(id: int | None, everything: bool) -> None:
    """Evaluate an assessment again from its own version, and compare."""
    if (id is None) != everything:
        raise click.UsageError("Give an assessment's id, or --all.")
    kb = common.open_kb()
    if id is not None:
        found = kb.replay(id)
        emit(found, lambda: _describe_replay(found))
    else:
        counts: Counter[str] = Counter()
        differing = []
        for one in kb.replay_all():
            counts[one["outcome"]] += 1
            if one["matches"] is False:
                differing.append(one)
        differing.sort(key=lambda one: not one["revisit"])
        found = {"matches": not differing, "counts": dict(counts), "differing": differing}
        emit(found, lambda: _describe_replays(found))
    if not found["matches"]:
        raise SystemExit(1)


def _write(document: Json, output: Path | None, what: str) -> None:
    if output is None:
        print_json(document)
    else:
        common.write_file(output, (json.dumps(document, indent=2) + "\n").encode())
        emit({"path": str(output)}, lambda: [f"Wrote {output}: {what}."])


@common.command("checkpoint")
@output_option
@common.key_option
@common.actor_option
def checkpoint(output: Path | None) -> None:
    """Sign the log as it stands. Keep the result where the operator cannot reach it."""
    if output and output.exists():
        raise Conflict(
            f"{output} exists already. A checkpoint is never overwritten. Choose another file name."
        )
    signed = common.open_kb().checkpoint()
    _write(signed, output, "{size} entries, signed by key {public_key}".format(**signed))


@common.command("bundle")
@click.argument("id", type=int)
@output_option
@common.key_option
@common.actor_option
def bundle(id: int, output: Path | None) -> None:
    """Write one assessment's evidence, which `verify --bundle` checks on any machine."""
    _write(common.open_kb().bundle(id), output, f"the evidence of assessment {id}")


@common.command("change-key")
@click.option("-m", "--reason", required=True, help="Why. The log records it.")
@common.key_option
@common.actor_option
def change_key(reason: str) -> None:
    """Sign with another key from now on: the one in the key file, or a new one if there is none."""
    changed = common.open_kb().change_key(reason)
    said = "Entry {receipt[seq]} records the new key, {public_key}. Give it to your auditors."
    emit(changed, lambda: [said.format(**changed)])


@common.command("log")
@click.option("--type", help="Such as commit, assessment, review, token or key.")
@click.option("--actor", metavar="NAME")
@common.period_options
@common.most_option
def log(most: int, **filters: Any) -> None:
    """List the log's entries, newest first."""
    from api.display import entry_text, listing

    found = common.collect(common.open_kb().audit, most, **filters)
    rows = [entry | {"what": entry_text(entry)} for entry in found]
    columns = ("seq", "time", "type", "actor", "via", "what")
    emit({"items": found}, lambda: [listing("Audit log", rows, *columns)])


for each in (verify, replay, checkpoint, bundle, change_key, log):
    audit.add_command(each)

COMMANDS = [audit]
