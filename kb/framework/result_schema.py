"""The marshmallow schema of a result that is defined as a TypedDict, for OpenAPI.

`Annotated[float, "text"]` describes a field. `| None` allows null, and `Literal` lists choices.
"""

from functools import cache
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NotRequired,
    Required,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

from marshmallow import Schema, fields

from kb.framework.schema import Choice, about

_PLAIN = {str: fields.String, float: fields.Float, int: fields.Integer, bool: fields.Boolean}
_IN_JSON = {str: "string", float: "number", int: "integer", bool: "boolean"}


@cache
def schema_of(definition: Any) -> type[Schema]:
    """It takes the definition's name and module, which name it in OpenAPI. A schema is its own."""
    if issubclass(definition, Schema):
        return definition  # type: ignore[no-any-return]
    members = {
        name: _field(hint, required=name in definition.__required_keys__)
        for name, hint in get_type_hints(definition, include_extras=True).items()
    }
    return type(definition.__name__, (Schema,), {**members, "__module__": definition.__module__})


def _field(hint: Any, **details: Any) -> fields.Field[Any]:
    origin, args = get_origin(hint), get_args(hint)
    if origin in (Required, NotRequired):
        return _field(args[0], **details)
    if origin is Annotated:
        return _field(args[0], **details, metadata=about(args[1]))
    if origin in (Union, UnionType):
        others = [arg for arg in args if arg is not NoneType]
        details["allow_none"] = NoneType in args
        if len(others) == 1:
            return _field(others[0], **details)
        details.setdefault("metadata", {})["type"] = [_IN_JSON[arg] for arg in others]
        return fields.Raw(**details)
    if origin is Literal:
        return Choice(*args, **details)
    if origin is list:
        return fields.List(_field(args[0]), **details)
    if origin is dict:
        return fields.Dict(_field(args[0]), _field(args[1]), **details)
    if is_typeddict(hint):
        return fields.Nested(schema_of(hint), **details)
    if hint is Any:
        return fields.Raw(**details, allow_none=True)
    return _PLAIN[hint](**details)  # type: ignore[no-any-return]
