"""The server's side of the editors that build a model in a draft. Their scripts are in static/."""

# The kinds that have such an editor.
BUILT = ("fault-tree", "event-tree", "rule-base", "fuzzy-hierarchy")
