"""How knowledge becomes figures and verdicts. All kinds of model share it."""
