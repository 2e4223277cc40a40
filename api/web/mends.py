"""A verdict's mends as forms, and what such a form sends back."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from marshmallow import fields

from api.web.forms import codecs
from kb.editing.mending import Premise, edits_of, premises
from kb.errors import Invalid
from kb.framework import registry
from kb.framework.figure import Edit
from kb.framework.schema import Choice, Name, Strict
from kb.items import Json, Key
from kb.notation import shortlist
from kb.quantification.verdicts.schema import OfferedMend, Verdict
from kb.versioning.catalogue import Catalogue


class Offer(NamedTuple):
    mend: OfferedMend
    questions: list[tuple[str, str]]  # what each value is, and its example
    obstacle: str  # why it has no button


def offers(verdict: Verdict | None, project: str | None = None) -> list[Offer]:
    """With `project`, only that project's draft is at hand."""
    return [_offer(mend, project) for mend in verdict.get("mends", ())] if verdict else []


def _offer(mend: OfferedMend, project: str | None) -> Offer:
    edits, obstacle = edits_of(mend["changes"]), ""
    touched = list(dict.fromkeys(edit.key.project for edit in edits))
    if len(touched) > 1 or project not in (None, *touched):
        items = shortlist(dict.fromkeys(f"{e.key.project}/{e.key.name}" for e in edits))
        obstacle = f"A draft holds only one project, so make this change yourself, in {items}."
    return Offer(mend, [(e.ask, codecs.VALUE.write(e.value)) for e in edits if e.ask], obstacle)


def answered(edits: Sequence[Edit], answers: Sequence[str]) -> list[Edit]:
    """With the user's own values in place of the examples."""
    given, found = iter(answers), []
    for edit in edits:
        if not edit.ask:
            found.append(edit)
            continue
        codec = codecs.LINE if isinstance(edit.value, str) else codecs.VALUE
        text = next(given, "").strip()
        if not text or (value := codec.read(text)) is None:
            raise Invalid(f"Give {edit.ask}.")
        found.append(edit._replace(value=value))
    return found


def _key() -> fields.Tuple:
    return fields.Tuple((Name(), Choice(*registry.KINDS), Name()))


class PackedMend(Strict):
    text = fields.String(required=True)
    edits = fields.List(
        fields.Tuple(
            (_key(), fields.List(fields.Raw()), fields.Raw(allow_none=True), fields.String())
        ),
        required=True,
    )
    premises = fields.List(
        fields.Tuple((_key(), fields.String(allow_none=True), fields.Raw(allow_none=True))),
        required=True,
    )


def packed(mend: OfferedMend, knowledge: Catalogue) -> str:
    """A draft's mend is recorded nowhere, so its form carries it, with what it rests on."""
    edits = edits_of(mend["changes"])
    return json.dumps(
        {"text": mend["text"], "edits": edits, "premises": premises(edits, knowledge)}
    )


def unpacked(found: Json) -> tuple[str, list[Edit], list[Premise]]:
    """Of what `PackedMend` has loaded."""
    edits = [Edit(Key(*key), tuple(path), value, ask) for key, path, value, ask in found["edits"]]
    rests_on = [Premise(Key(*key), field, value) for key, field, value in found["premises"]]
    return found["text"], edits, rests_on
