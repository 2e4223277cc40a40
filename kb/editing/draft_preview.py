"""Figures of a draft. They are never recorded."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from kb.assessment.preview_cache import NoFigures, refusing
from kb.assessment.previews import Preview
from kb.assessment.run import Outcome, is_quick, run
from kb.assessment.workers import InProcess
from kb.errors import Cancelled, Invalid, SafetyKBError

T = TypeVar("T")

WORK_SECONDS = 20.0


@dataclass(frozen=True)
class DraftPreview(Preview):
    """The next edit makes its work useless, so none is kept or goes on in the background."""

    def outcome(self) -> Outcome:
        """What an assessment with this request would give. Raises NoFigures, or Invalid."""
        return self._limited(partial(run, self._plan), is_quick(self._plan))

    def compute(self, function: Callable[..., T], *arguments: Hashable, here: bool = False) -> T:
        try:
            return self._limited(partial(function, self.case, *arguments), here)
        except Invalid as error:
            raise NoFigures(str(error.problems[0])) from None

    def _limited(self, work: Callable[[], T], here: bool) -> T:
        cancel = threading.Event()
        timer = threading.Timer(WORK_SECONDS, cancel.set)
        timer.daemon = True
        timer.start()
        try:
            return (InProcess() if here else self.workers).call(refusing, work, cancel=cancel)
        except Cancelled:
            advice = "Commit the draft, and assess it."
            raise NoFigures(f"The figures take over {WORK_SECONDS:g} s. {advice}") from None
        except Invalid:
            raise
        except SafetyKBError as error:
            raise NoFigures(str(error)) from None
        finally:
            timer.cancel()
