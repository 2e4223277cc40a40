"""The formula of a gate, as it is written and stored.

    name                        a gate of this tree, else a basic event (`project/name` too)
    true, false                 a constant; `{constant: true}` where a label is wanted
    {event: E}                  a basic event, even if a gate has the same name
    {tree: T, gate: G}          a gate of another tree; without `gate`, its top
    {and | or | xor | nand | nor: [...]}, {not: x}, {iff: [x, y]}, {imply: [x, y]}
    {atleast: k, atmost: m, of: [...]}      with either bound, or both

Formulas nest no deeper than `limits.NESTING`, so functions here may recurse. Gates do not nest.
"""

import re
from collections.abc import Container, Iterator, Mapping
from typing import Any

from marshmallow import ValidationError

from kb import limits
from kb.errors import Path, suggest
from kb.framework.schema import Named, Text, Whole, clean_name, clean_reference, clean_text, show
from kb.items import Json, same

# Each key that decides what a formula is, with the keys that may go with it.
FORMS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("and", "or", "xor", "nand", "nor", "not", "iff", "imply"), ()),
    "of": ("atleast", "atmost"),
    "tree": ("gate",),
    "event": (),
    "constant": (),
}
LISTS = frozenset({"and", "or", "xor", "nand", "nor", "iff", "imply", "of"})
_NOTES = {
    "label": clean_text,
    "description": clean_text,
    "source": clean_text,
    "attributes": Named(Text(), keys=Text()).deserialize,
}
_KEYS = (*FORMS, "atleast", "atmost", "gate", *_NOTES)
_DYNAMIC = re.compile(
    r"(p|s|priority|ordered|seq(uen(ce|tial))?)(and|or)(incl?|excl?)?|priority|seq(uence)?(enforcing)?"
    r"|[fpr]dep|functionaldependency|[cwh]sp|(cold|warm|hot)?(spare|standby)|mutex"
)


def form_of(formula: Json) -> str:
    """The key of FORMS that a stored mapping holds."""
    for key in formula:
        if key in FORMS:
            return key
    raise KeyError(formula)


def leaves(
    formula: Any, path: Path = (), but: Container[str] = ()
) -> Iterator[tuple[str | Json, Path]]:
    """Each name, `{event}` and `{tree}` in a stored formula, with its place."""
    if isinstance(formula, str):
        if formula not in but:
            yield formula, path
    elif isinstance(formula, dict):
        form = form_of(formula)
        if form in LISTS:
            for index, argument in enumerate(formula[form]):
                if type(argument) is not str:
                    yield from leaves(argument, (*path, form, index), but)
                elif argument not in but:
                    yield argument, (*path, form, index)
        elif form == "not":
            yield from leaves(formula[form], (*path, form), but)
        elif form != "constant":
            yield formula, path


def operands(formula: Any) -> list[str | Json]:
    """The same without their places, which is several times as quick."""
    if isinstance(formula, dict):
        form = form_of(formula)
        if form in LISTS:
            found: list[str | Json] = []
            for argument in formula[form]:
                found += (argument,) if type(argument) is str else operands(argument)
            return found
        if form in ("not", "constant"):
            return operands(formula[form])
    return [formula] if isinstance(formula, (str, dict)) else []


def clean_formula(raw: Any, depth: int = 0) -> Any:
    """The formula as it is stored. Raises ValidationError with all that is wrong in it."""
    if isinstance(raw, (str, int)):
        return raw if isinstance(raw, bool) else clean_reference(raw)
    if not isinstance(raw, (dict, Mapping)):
        raise ValidationError(f"{show(raw)} is neither a name nor a formula such as or: [a, b].")
    if depth > limits.NESTING:
        raise ValidationError(
            f"Formulas nest at most {limits.NESTING} deep. Move a part into a gate of its own."
        )
    formula: Json = {}
    errors: Json = {}
    for key, value in raw.items():
        try:
            formula[key] = _clean_field(key, value, depth)
        except ValidationError as error:
            errors[str(key)] = error.messages
    if errors:
        raise ValidationError(errors)
    _check_form(formula)
    return formula


def _clean_field(key: Any, value: Any, depth: int) -> Any:
    if key in LISTS:
        return _clean_arguments(value, depth)
    if key in _NOTES:
        return _NOTES[key](value)  # type: ignore[operator]
    if key == "not":
        if isinstance(value, list) and len(value) != 1:
            raise ValidationError("`not` takes one argument. For several, use `nor` or `nand`.")
        return clean_formula(value[0] if isinstance(value, list) else value, depth + 1)
    if key in ("atleast", "atmost"):
        return Whole().deserialize(value)
    if key in ("tree", "event"):
        return clean_reference(value)
    if key == "gate":
        return clean_name(value)
    if key == "constant":
        if not isinstance(value, bool):
            raise ValidationError(f"{show(value)} is neither true nor false.")
        return value
    known = suggest(key, _KEYS) or f" Known: {', '.join(_KEYS)}"
    raise ValidationError(other_gate(str(key)) or f"Unknown field.{known}")


def other_gate(word: str) -> str | None:
    """What to say of another tool's gate, where the nearest spelling would be another function."""
    plain = re.sub(r"[\W_]|gate$", "", word.casefold())
    if _DYNAMIC.fullmatch(plain):
        return (
            f"{show(word)} is a dynamic gate: it depends on the order of failures, which a fault "
            "tree here does not hold. A static gate in its place gives another figure. Model that "
            "part as a Petri net, and take the event's probability `from` it."
        )
    if plain in ("xnor", "nxor"):
        return f"There is no gate {show(word)}. For two arguments it is `iff`."
    if re.fullmatch(r"vot(e|ing)?\d*|k(of|oo|outof)?n|\d+(of|oo)\d+|atl", plain):
        return "Write a voting gate as {atleast: 2, of: [a, b, c]}, which counts failures."
    return "Write an inhibit gate as `and`, with its condition." if plain == "inhibit" else None


def _clean_arguments(raw: Any, depth: int) -> list[Any]:
    if not isinstance(raw, list) or not raw:
        raise ValidationError("Give a list of one or more arguments, such as [a, b].")
    arguments = []
    errors = {}
    for index, argument in enumerate(raw):
        try:
            plain = type(argument) is str
            arguments.append(
                clean_reference(argument) if plain else clean_formula(argument, depth + 1)
            )
        except ValidationError as error:
            errors[index] = error.messages
    if errors:
        raise ValidationError(errors)
    return arguments


def _check_form(formula: Json) -> None:
    if len(formula) == 1 and ("and" in formula or "or" in formula):
        return
    forms = [key for key in formula if key in FORMS]
    for form, companions in (("of", FORMS["of"]), ("tree", FORMS["tree"])):
        for key in companions:
            if key in formula and form not in formula:
                raise ValidationError({key: [f"`{key}` goes with `{form}`."]})
    if not forms:
        raise ValidationError("Give one of: and, or, atleast, xor, not, nand, nor, iff, imply.")
    if len(forms) > 1:
        raise ValidationError(f"Give one of {' and '.join(forms)}, and nest the other inside it.")
    form = forms[0]
    if form in ("iff", "imply") and len(formula[form]) != 2:
        raise ValidationError({form: [f"`{form}` takes two arguments."]})
    if form == "of":
        _check_bounds(formula)
    if form in ("of", "xor"):
        _check_distinct(form, formula[form])


def _check_bounds(formula: Json) -> None:
    size = len(formula["of"])
    if "atleast" not in formula and "atmost" not in formula:
        raise ValidationError({"of": ["Say how many, with `atleast` or `atmost`."]})
    for key in FORMS["of"]:
        if not 0 <= formula.get(key, 0) <= size:
            raise ValidationError({key: [f"{formula[key]} of {size} arguments is impossible."]})
    if formula.get("atleast", 0) > formula.get("atmost", size):
        raise ValidationError({"atleast": ["This is above `atmost`."]})


def _check_distinct(form: str, arguments: list[Any]) -> None:
    names: set[str] = set()
    nested: dict[tuple[str, ...], list[Any]] = {}
    for index, argument in enumerate(arguments):
        if isinstance(argument, str):
            repeated = argument in names
            names.add(argument)
        elif isinstance(argument, dict):
            used = sorted(
                x if isinstance(x, str) else str(sorted(x.items(), key=str))
                for x in operands(argument)
            )
            alike = nested.setdefault(tuple(used), [])
            repeated = any(same(argument, other) for other in alike)
            alike.append(argument)
        else:
            continue
        if repeated:
            raise ValidationError({form: {index: [repeat_message(argument)]}})


def repeat_message(argument: Any) -> str:
    return f"{show(argument)} is named twice. Under k-of-n or xor it could count once or twice."
