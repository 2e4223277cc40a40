"""The templates' environment. It needs no request, so the command line can write a report too."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from api import display, register_tables
from api.posterior_tables import posterior_table
from api.web import notation, outline
from api.web.building import BUILT
from api.web.forms.codecs import beside, flow
from kb.assessment.tables import is_sampled, leads_to, tried_mends, verdict_tables
from kb.errors import Problem
from kb.framework import registry
from kb.notation import counted
from kb.quantification.verdicts.basis import basis_lines
from kb.register.flags import URGENT
from kb.register.selection import FILTERS
from kb.version import VERSION


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("api.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(
        cell=notation.cell,
        prose=notation.prose,
        moment=notation.moment,
        words=notation.words,
        figure_name=notation.figure_name,
        reason=notation.reason,
        basis_lines=basis_lines,
        is_sampled=is_sampled,
        leads_to=leads_to,
        tried_mends=tried_mends,
        verdict_tables=verdict_tables,
        midsentence=notation.midsentence,
        plural=notation.plural,
        counted=counted,
        gist=outline.gist,
        flow=flow,
        beside=beside,
        columns=notation.columns,
        id=notation.element_id,
        impact_table=display.impact_table,
        posterior_table=posterior_table,
        turned_table=register_tables.turned_table,
        spread_text=register_tables.spread_text,
        entry_text=display.entry_text,
        problem=Problem.from_json,
    )
    environment.globals.update(
        KINDS=registry.KINDS, MODELS=registry.MODELS, BUILT=BUILT, SOFTWARE=VERSION
    )
    environment.globals.update(PLAIN_FIGURES=display.PLAIN_FIGURES)
    environment.globals.update(REGISTER_FILTERS=FILTERS, URGENT_FLAGS=URGENT)
    return environment


def template(file: str) -> Template:
    return _environment().get_template(file)
