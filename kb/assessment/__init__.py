"""From a request to a result: resolve, override, evaluate."""
