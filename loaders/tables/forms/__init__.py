"""Every kind of table, one line each. A header is offered to them in this order."""

from loaders.tables.forms import (
    classes,
    conjunctions,
    crossings,
    events,
    gates,
    hazards,
    observations,
    other,
    parameters,
    rules,
    scenarios,
    sequences,
)
from loaders.tables.forms.base import Form

FORMS: dict[str, Form] = {
    form.kind: form
    for form in (
        other.FORM,
        observations.FORM,
        rules.FORM,
        gates.FORM,
        sequences.FORM,
        scenarios.FORM,
        conjunctions.FORM,
        crossings.FORM,
        parameters.FORM,
        events.FORM,
        classes.FORM,
        hazards.FORM,
    )
}
OTHER = other.FORM
