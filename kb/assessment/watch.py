"""How far a piece of work has come, and whether it is still wanted."""

import threading

from kb.engines import Progress, no_progress
from kb.errors import Cancelled
from kb.items import Json


class Watch:
    """Work has steps, such as the models of an impact. Engines report stages inside a step."""

    def __init__(self, stage: str = "working", listener: Progress | None = None) -> None:
        self._listener = listener or no_progress
        self.cancel = threading.Event()
        self.progress: Json = {"stage": stage, "fraction": None}
        self.is_heavy = False  # whether it has gone to a worker
        self._step: tuple[str, float | None] | None = None

    def step(self, name: str, fraction: float | None = None) -> None:
        self.check()
        self._step = name, fraction
        self._show(name, fraction)

    def report(self, stage: str, fraction: float | None = None) -> None:
        self.is_heavy = True
        if self._step:
            name, whole = self._step
            stage, fraction = f"{name}: {stage}", fraction if whole is None else whole
        self._show(stage, fraction)

    def _show(self, stage: str, fraction: float | None) -> None:
        self.progress = {"stage": stage, "fraction": fraction}
        self._listener(stage, fraction)

    def check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled("The work was cancelled. Nothing was stored.")
