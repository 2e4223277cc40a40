"""The strict marshmallow fields that every kind's schema is made of.

A loaded body is plain JSON that loads again unchanged. Schemas fill in no defaults, so what is
stored is what the expert wrote. `metadata={"description": ...}` feeds OpenAPI and the forms.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import Any, TypeVar

from marshmallow import Schema, ValidationError, fields, validate

from kb import limits
from kb.errors import Invalid, Path, Problem, suggest
from kb.items import Json

T = TypeVar("T")

MOST_EXPOSURES = 6

_REWORDED = {"Field may not be null.": "It is empty. Give it a value, or remove it."}
_NOT_IN_NAMES = re.compile(
    r"[\x00-\x1f\x7f-\x9f\xad\u200b\u2028-\u202e\u2060\ufeff\ud800-\udfff\ufffe\uffff]"
)
_is_plain_name = re.compile(rf"\w[\w.-]{{0,{limits.NAME_LENGTH - 1}}}", re.ASCII).fullmatch
_NOT_IN_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def show(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def clean_name(value: object) -> str:
    """A name in any script, in Unicode NFC. A whole number stands for its digits."""
    if type(value) is str and _is_plain_name(value):
        return value
    if type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise ValidationError(f"{show(value)} is not a name. Put it in quotes if it is one.")
    if not 0 < len(value) <= limits.NAME_LENGTH:
        raise ValidationError(f"A name has 1 to {limits.NAME_LENGTH} characters.")
    if value != value.strip() or value.strip("/") in ("", ".", "..") or _NOT_IN_NAMES.search(value):
        raise ValidationError(
            f"{show(value)} is not a name: it may hold no invisible character "
            "and no space at either end."
        )
    return value if value.isascii() else unicodedata.normalize("NFC", value)


def clean_plain_name(value: object) -> str:
    """The name of a project, a tag or a person. Unlike an item's, it holds no '/'."""
    if "/" in (name := clean_name(value)):
        raise ValidationError(f"{show(value)} is not a name here: it may hold no '/'.")
    return name


def clean_reference(value: object) -> str:
    """`name`, or `project/name`."""
    if type(value) is str and _is_plain_name(value):
        return value
    if isinstance(value, str) and len(value) > limits.NAME_LENGTH and "/" in value:
        return "/".join(map(clean_name, value.split("/", 1)))
    return clean_name(value)


def clean_text(value: object) -> str:
    if type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise ValidationError(f"{show(value)} is not text. Put it in quotes.")
    if found := _NOT_IN_TEXT.search(value):
        raise ValidationError(f"Text may not hold the character U+{ord(found[0]):04X}.")
    return value


def clean_number(value: object) -> float:
    """A finite number. Neither true nor "0.1" is one."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        spelt = isinstance(value, str) and re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", value)
        mend = "with a decimal point" if "," in str(value) else "with no quotes or leading zeros"
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", str(value)):
            mend = "with no comma between thousands, or with a decimal point"
        hint = f" Write it {mend}." if spelt else ""
        raise ValidationError(f"{show(value)} is not a number.{hint}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValidationError(f"{number} is not a finite number.")
    return number + 0.0  # -0.0 becomes 0.0


def clean_probability(value: object) -> float:
    number = clean_number(value)
    if not 0 <= number <= 1:
        side = "above 1" if number > 1 else "below 0"
        raise ValidationError(f"{number!r} is {side}: a probability lies in [0, 1].")
    return number


class Name(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        return clean_name(value)


class Reference(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        return clean_reference(value)


class Text(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        return clean_text(value)


class Choice(fields.String):
    def __init__(self, *choices: str, **kwargs: Any) -> None:
        kwargs["metadata"] = {**kwargs.get("metadata", {}), "enum": list(choices)}
        super().__init__(**kwargs)
        self.choices = choices

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        if isinstance(value, str) and value in self.choices:
            return value
        raise ValidationError(
            f"{show(value)} is not one of: {', '.join(self.choices)}.{suggest(value, self.choices)}"
        )


class Day(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        try:
            return date.fromisoformat(str(value)).isoformat()
        except ValueError:
            raise ValidationError(f"{show(value)} is not a date such as 2027-01-31.") from None


class Number(fields.Float):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> float:
        return clean_number(value)


class Probability(fields.Float):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> float:
        return clean_probability(value)


class Whole(fields.Integer):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> int:
        number = clean_number(value)
        if not number.is_integer() or abs(number) >= 2**53:
            raise ValidationError(f"{show(value)} is not a whole number below 2^53.")
        return int(number)


class Flag(fields.Boolean):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> bool:
        if not isinstance(value, bool):
            raise ValidationError(f"{show(value)} is neither true nor false.")
        return value


def _loader(field: fields.Field[Any]) -> Callable[[Any], Any]:
    """`deserialize` sets up its validators at every call, which counts with thousands of gates."""
    if field.validators or type(field).deserialize is not fields.Field.deserialize:
        return field.deserialize
    return lambda x: field.deserialize(x) if x is None else field._deserialize(x, None, None)


class Named(fields.Dict):
    """A mapping from names (or other `keys`) to `values`."""

    def __init__(self, values: Any, keys: Any = None, **kwargs: Any) -> None:
        super().__init__(keys=keys or Name(), values=values, **kwargs)

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Json:
        if not isinstance(value, Mapping):
            raise ValidationError(f"{show(value)} is not a mapping of names to values.")
        assert self.key_field is not None
        assert self.value_field is not None
        loaded: Json = {}
        errors: Json = {}
        load_key, load_value = map(_loader, (self.key_field, self.value_field))
        for key, entry in value.items():
            try:
                name = str(load_key(key))
                if name in loaded:
                    raise ValidationError("This name is given twice.")
                loaded[name] = load_value(entry)
            except ValidationError as error:
                errors[str(key)] = error.messages
        if errors:
            raise ValidationError(errors)
        return loaded


class Strict(Schema):
    """Refuses an unknown field, and suggests the nearest."""

    error_messages = {"type": "A mapping of fields to values is needed here."}  # noqa: RUF012

    def handle_error(self, error: ValidationError, data: Any, **kwargs: Any) -> None:
        if isinstance(error.messages, dict):
            known = [f.data_key or name for name, f in self.load_fields.items()]
            for name, messages in error.messages.items():
                if messages == ["Unknown field."]:
                    hint = suggest(name, known) or f" Known: {', '.join(known) or 'none'}."
                    error.messages[name] = [f"Unknown field.{hint}"]


def about(description: str) -> Json:
    """`metadata=about("...")` documents a field."""
    return {"description": description}


class Body(Strict):
    """What every item may carry."""

    label = Text(metadata=about("A short title."))
    description = Text()
    tags = fields.List(Text())
    source = Text(metadata=about("Where the figures come from."))
    review_by = Day(metadata=about("The date by which the item is due for review."))
    attributes = Named(Text(), keys=Text(), metadata=about("Free names and values."))


class ModelBody(Body):
    criterion = Reference(metadata=about("The criterion that turns the figure into a verdict."))
    exposure = fields.List(
        Reference(),
        validate=validate.Length(max=MOST_EXPOSURES),
        metadata=about("Parameters that convert units, such as one in `flights per year`."),
    )


def problems_of(error: ValidationError, path: Path = ()) -> list[Problem]:
    """Flatten marshmallow's nested messages."""

    def walk(messages: Any, at: Path) -> Iterator[Problem]:
        if isinstance(messages, Mapping):
            for key, inner in messages.items():
                yield from walk(inner, at if key == "_schema" else (*at, key))
        elif isinstance(messages, list | tuple):
            for inner in messages:
                yield from walk(inner, at)
        else:
            yield Problem(_REWORDED.get(messages, str(messages)), at)

    return list(walk({error.field_name: error.messages}, path))


def cleaned(clean: Callable[[Any], T], value: Any, field: str) -> T:
    """Check one argument outside any schema."""
    try:
        return clean(value)
    except ValidationError as error:
        raise Invalid(*problems_of(error, (field,))) from None
