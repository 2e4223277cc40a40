"""The body of a fault tree."""

from typing import Any

from marshmallow import ValidationError, fields, validates_schema

from kb.errors import suggest
from kb.framework.schema import ModelBody, Name, Named, about
from kb.items import Json
from kb.kinds.fault_tree.formula import clean_formula, operands
from kb.notation import shortlist
from kb.quantification.fuzzy_probability import ScaleField
from kb.quantification.reliability_data.options import TimeFields
from kb.quantification.reliability_data.schema import OccasionField


class Formula(fields.Raw):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        return clean_formula(value)


_FORMULA = (
    "A gate of this tree or a basic event by name; true or false; or a mapping with one of "
    "`and`, `or`, `xor`, `nand`, `nor`, `iff`, `imply` (lists of formulas), `not`, `atleast` or "
    "`atmost` with `of`, `tree` with `gate`, `event`, `constant`. A mapping may also hold `label`, "
    "`description`, `source` and `attributes`."
)


def unused_gates(gates: Json) -> list[str]:
    """The gates that no other gate of the tree names."""
    used = {x for formula in gates.values() for x in operands(formula) if isinstance(x, str)}
    return sorted(gates.keys() - used)


def top_of(body: Json) -> str:
    """The name of the top gate."""
    return body["top"] if "top" in body else unused_gates(body["gates"])[0]


class FaultTreeBody(ModelBody, ScaleField, TimeFields, OccasionField):
    top = Name(metadata=about("The top gate. Default: the one gate that no other uses."))
    gates = Named(
        Formula(metadata=about(_FORMULA)),
        required=True,
        metadata=about("Each gate's formula, by name."),
    )

    @validates_schema
    def _has_top(self, data: Json, **_: Any) -> None:
        gates = data["gates"]
        if not gates:
            raise ValidationError("A tree needs at least one gate.", "gates")
        if "top" in data:
            if data["top"] not in gates:
                hint = suggest(data["top"], gates)
                raise ValidationError(f"There is no gate {data['top']!r}.{hint}", "top")
        elif len(tops := unused_gates(gates)) > 1:
            raise ValidationError(f"Say which gate is the top: {shortlist(tops, 10)}.", "top")
