"""Fuzzy hierarchies: controllers and arithmetic nodes, each feeding the next."""
