"""Boolean functions of independent events: exact probability, importance and minimal cut sets.

`boolean_formula` holds a formula, and `preprocessing` and `modularisation` prepare it.
`bdd_construction` turns each module into a binary decision diagram (BDD), `bdd` joins them, and
`decision_diagram` computes their probability. The other modules are analyses.

See docs/methods.md, "Probability of a top event".
"""
