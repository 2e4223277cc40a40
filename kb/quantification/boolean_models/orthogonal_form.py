"""The orthogonal form of a function, and its polynomial in Q and S = 1 - Q."""

import json
import re
from collections.abc import Sequence

from kb.engines.boolean.bdd import Bdd
from kb.engines.boolean.disjoint_products import Conjunction, conjunctions
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.errors import Problem, TooLarge
from kb.notation import natural
from kb.quantification.boolean_models import result
from kb.quantification.boolean_models.quantifier import Quantifier

MOST_TERMS = 1000
MOST_LETTERS = 20_000

_IN_LATEX = {
    **{c: "\\" + c for c in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}


def latex_text(name: str) -> str:
    """A user's name as text in a formula, whatever it holds."""
    return r"\text{" + "".join(_IN_LATEX.get(c, c) for c in name) + "}"


def plain_text(name: str) -> str:
    """A name in quotes, where it could be taken for part of the formula."""
    bare = re.fullmatch(r"\w+", name) and name not in ("and", "or", "not", "true", "false")
    return name if bare else json.dumps(name, ensure_ascii=False)


def _terms(bdd: Bdd, names: Sequence[str]) -> list[Conjunction]:
    """Conjunctions that exclude each other, each with its events in the order of their names."""
    try:
        terms = conjunctions(bdd.diagram, 0, MOST_TERMS, MOST_LETTERS)
    except OverBudget:
        message = (
            f"The orthogonal form has more than {MOST_TERMS:,} terms or {MOST_LETTERS:,} letters, "
            "which is the limit for a closed formula. Ask for a part of the model."
        )
        raise TooLarge(Problem(message, ("with",))) from None
    return [sorted(term, key=lambda literal: natural(names[literal[0]])) for term in terms]


def orthogonal_form(quantifier: Quantifier, root: int, bdd: Bdd) -> result.Analyses:
    names, texts, formulas = quantifier.structure.names, [], []
    terms: list[result.Conjunction] = []
    for term in _terms(bdd, names):
        words = (("" if yes else "not ") + plain_text(names[event]) for event, yes in term)
        signs = (
            latex_text(names[event]) if yes else rf"\overline{{{latex_text(names[event])}}}"
            for event, yes in term
        )
        texts.append(" and ".join(words) or "true")
        formulas.append(r" \cdot ".join(signs) or "1")
        happen, absent = ([names[e] for e, yes in term if yes == side] for side in (True, False))
        terms.append({"happen": happen, "absent": absent})
    text, latex = " or ".join(f"({t})" for t in texts) or "false", r" \vee ".join(formulas) or "0"
    return {"orthogonal_form": {"terms": terms, "text": text, "latex": latex}}


def polynomial(quantifier: Quantifier, root: int, bdd: Bdd) -> result.Analyses:
    """The conjunctions exclude each other, so each event gives way to Q and its negation to S."""
    import sympy

    terms = _terms(bdd, names := quantifier.structure.names)
    # Names reach sympy only as the labels of symbols, and are never parsed.
    symbols, in_latex = {}, {}
    for event, yes in sorted({literal for term in terms for literal in term}):
        letter = "Q" if yes else "S"
        symbols[event, yes] = symbol = sympy.Symbol(f"{letter}_{plain_text(names[event])}")
        in_latex[symbol] = f"{letter}_{{{latex_text(names[event])}}}"
    products = [sympy.Mul(*map(symbols.get, t), evaluate=False) for t in terms]
    text = " + ".join(sympy.sstr(p, order="none") for p in products)
    latex = " + ".join(sympy.latex(p, order="none", symbol_names=in_latex) for p in products)
    return {"polynomial": {"terms": len(terms), "text": text or "0", "latex": latex or "0"}}
