"""Fuzzy inference: terms, rules, controllers and hierarchies of them.

See docs/methods.md, "Fuzzy inference".
"""
