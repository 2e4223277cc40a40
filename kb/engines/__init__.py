"""Mathematics on plain arrays and frozen dataclasses."""


class EngineError(ValueError):
    """An engine cannot give a right answer. The message is written for the user."""
