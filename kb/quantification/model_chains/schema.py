"""The field by which a probability is another model's output."""

from collections.abc import Iterator

from marshmallow import fields

from kb.errors import Path
from kb.framework.knowledge import Ref
from kb.framework.registry import MODELS
from kb.framework.schema import Choice, Reference, Strict, Text, about
from kb.items import Json


class ModelOutput(Strict):
    model = Reference(required=True)
    output = Text(metadata=about("Which of its figures. Needed if it has more than one."))
    as_ = Choice(
        "number",
        "fuzzy-set",
        data_key="as",
        attribute="as",
        metadata=about(
            "Default: a fuzzy hierarchy gives its number, and a fuzzy or bounded probability "
            "stays so."
        ),
    )


class FromField(Strict):
    from_ = fields.Nested(
        ModelOutput,
        data_key="from",
        attribute="from",
        metadata=about("The probability is an output of another model."),
    )


def references(body: Json, path: Path = ()) -> Iterator[Ref]:
    if "from" in body:
        yield Ref(MODELS, body["from"]["model"], (*path, "from", "model"))
