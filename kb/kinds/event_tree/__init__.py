"""Event trees: what follows an initiating event, as sequences and outcomes."""

from kb.kinds.event_tree.kind import KIND

__all__ = ["KIND"]
