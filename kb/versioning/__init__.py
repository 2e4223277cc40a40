"""Versions of the knowledge: views of them, and the checks that a change must pass."""
