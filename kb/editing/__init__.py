"""Changes that span many items: an expert's draft, and a new name that every reference follows."""
