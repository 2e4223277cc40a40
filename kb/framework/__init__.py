"""What every kind is built on: the interface of a kind, the fields of its schema, and a case."""
