"""Write a new name in every place where a body names an item."""

import re
import unicodedata
from copy import deepcopy
from typing import Any

from kb.engines.expressions.syntax import WORD, Variable, unparse
from kb.framework.knowledge import Ref
from kb.items import Item, Json, Key
from kb.quantification.reliability_data.expression import NAMEABLE, node_of
from kb.versioning.catalogue import Catalogue

# A number, a name in backquotes, or a word that is neither a function nor an argument's name.
_OPERAND = re.compile(
    rf"[0-9.]+(?:[eE][-+]?[0-9]+)?|`(?P<quoted>(?:[^`]|``)+)`|(?P<word>{WORD})(?P<call>\s*(?:\(|=(?!=)))?"
)


def following(user: Item, knowledge: Catalogue, old: Key, name: str) -> Json:
    """The user's body, with `name` wherever it means `old`."""
    body = deepcopy(user.body)
    refs = [
        ref
        for ref, target in knowledge.resolved(user)
        if target and target.key == old and not ref.tagged
    ]
    for ref in refs:
        _rewrite(user.key.kind, body, ref, ref.text.removesuffix(old.name) + name)
    if user.key.kind == "hazard-function" and "initiating_events" in body:
        texts = {ref.text for ref in refs if old.kind == "basic-event"}
        body["initiating_events"] = [
            text.removesuffix(old.name) + name if text in texts else text
            for text in body["initiating_events"]
        ]
    return body


def rekeyed(mapping: Json, old: str, new: str) -> None:
    """In place, and in the same order."""
    entries = [(new if key == old else key, value) for key, value in mapping.items()]
    mapping.clear()
    mapping.update(entries)


def _rewrite(kind: str, body: Json, ref: Ref, text: str) -> None:
    *way, last = ref.path
    holder: Any = body
    for step in way:
        holder = holder[step]
    if ref.or_input or (kind == "event-tree" and way[-1:] == ["set"]):
        rekeyed(holder, str(last), str(last).removesuffix(ref.text) + text)
    elif kind == "event-tree" and last in ("name", "fork"):
        # A column with no value is the event of its name. It keeps the name, which forks use.
        next(c for c in body["functional_events"] if c["name"] == ref.text)["formula"] = text
    elif ref.kinds == NAMEABLE:
        holder[last] = _in_expression(holder[last], ref.text, text)
    elif isinstance(holder[last], dict):
        holder[last] = {"not": text}  # a literal of a hazard function
    else:
        hidden = last != "event" and ref.kinds == ("basic-event",) and text in ref.nearby
        holder[last] = {"event": text} if hidden else text  # a bare name would mean the gate


def _in_expression(expression: str, old: str, new: str) -> str:
    written = unparse(Variable(new))
    if node_of(expression) == Variable(old):
        return written

    def replaced(found: re.Match[str]) -> str:
        name = found["word"] or (found["quoted"] or "").replace("``", "`")
        return written if name == old and not found["call"] else found[0]

    return _OPERAND.sub(replaced, unicodedata.normalize("NFC", expression))
