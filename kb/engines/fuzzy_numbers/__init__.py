"""Fuzzy probabilities: their α-cuts through a model, and the result in words."""
