"""Fuzzy inference: terms, rules, controllers and hierarchies of them."""
