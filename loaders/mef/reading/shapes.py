"""The XML attributes of each element. The readers refuse a child that is out of place."""

from kb.engines.expressions.functions import OPERATIONS
from loaders.accounting import ANY, Shape
from loaders.mef.vocabulary import LAWS

ROOTS = ("opsa-mef", "open-psa")
_ATTRIBUTES = {
    "define-gate define-basic-event define-house-event define-component": "name|role",
    "define-parameter": "name|role|unit",
    "define-CCF-group": "name|role|model",
    "define-initiating-event": "name|event-tree",
    "define-fault-tree define-event-tree define-rule define-functional-event define-sequence "
    "define-branch sequence branch rule event-tree": "name",
    "event gate basic-event house-event": "name|type",
    "attribute": "name|value|type",
    "float int bool constant": "value",
    "parameter": "name|unit",
    "system-mission-time mission-time": "unit",
    "atleast": "min",
    "cardinality": "min|max",
    "factor": "level",
    "fork": "functional-event",
    "path": "state",
    "set-house-event": "name|direction",
    "model-data attributes members distribution factors frequency initial-state block "
    "collect-formula collect-expression xor nand nor iff imply null pi ite histogram bin case "
    + " ".join([*OPERATIONS.keys() - {"if"}, *LAWS]): "",
}
SHAPES = {
    **{
        name: Shape(attributes, many=ANY, model=True)
        for names, attributes in _ATTRIBUTES.items()
        for name in names.split()
    },
    **dict.fromkeys(ROOTS, Shape("name", many=ANY)),
    "label": Shape(many=ANY, text=True),
}
