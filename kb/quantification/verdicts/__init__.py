"""From a figure and a criterion to a verdict."""
