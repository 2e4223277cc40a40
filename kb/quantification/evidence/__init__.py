"""Classes and parameters that learn from observations."""
