"""Boolean functions of independent events: exact probability, importance and minimal cut sets.

`graph` holds a formula, `simplify` and `modules` prepare it, `race` turns each module into a
binary decision diagram, and `diagram` sweeps the result. The other modules are analyses.
"""
