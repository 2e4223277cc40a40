"""A versioned, audited knowledge base of safety models."""
