"""Figures that a picture needs and no result holds. They are worked out once, and kept."""

import pickle
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar

from kb import limits
from kb.assessment.workers import InProcess, Workers
from kb.caching import SizedCache
from kb.engines import EngineError, Progress
from kb.errors import Cancelled, Invalid, SafetyKBError

T = TypeVar("T")

WAIT_SECONDS = 5.0  # after which the picture is drawn without, while the work goes on
WORK_SECONDS = 120.0
RETRY_SECONDS = 600.0  # for which a refusal is remembered
_BYTES_PER_PICKLED = 8  # objects take more room in memory
PENDING = "They are still being worked out: ask again shortly."


class NoFigures(Exception):
    """Says why, in a sentence for the picture."""


@dataclass
class _Job:
    started: float = field(default_factory=time.monotonic)
    future: Future[Any] = field(default_factory=Future)

    @property
    def age(self) -> float:
        return time.monotonic() - self.started

    @property
    def expired(self) -> bool:
        """A refusal follows from the knowledge, and a limit would be met again. A crash may not."""
        error = self.future.exception() if self.future.done() else None
        lasting = isinstance(error, Invalid | Cancelled) and self.age < RETRY_SECONDS
        return error is not None and not lasting


_jobs = SizedCache[_Job](limits.CACHED_FIGURES_MEGABYTES)
_lock = threading.Lock()


def evaluated(workers: InProcess, key: Hashable, work: Callable[[], T], patient: bool) -> T:
    """What `work` returns, which `key` must determine. Raises NoFigures."""
    with _lock:
        job = _jobs.get(key)
        is_new = job is None or job.expired
        if job is None or is_new:
            _jobs.put(key, job := _Job(), 0)
    if is_new and isinstance(workers, Workers):
        threading.Thread(target=_carry_out, args=(workers, key, job, work), daemon=True).start()
    elif is_new:
        _carry_out(workers, key, job, work)
    wait = None if patient else max(WAIT_SECONDS - job.age, 0)
    try:
        return job.future.result(wait)  # type: ignore[no-any-return]
    except TimeoutError:
        raise NoFigures(PENDING) from None
    except Cancelled:
        raise NoFigures(f"They took longer than the {WORK_SECONDS:g} s allowed.") from None
    except SafetyKBError as error:
        raise NoFigures(" ".join(map(str, error.problems[:2]))) from None


def _carry_out(workers: InProcess, key: Hashable, job: _Job, work: Callable[[], Any]) -> None:
    cancel = threading.Event()
    timer = threading.Timer(WORK_SECONDS, cancel.set)
    timer.daemon = True
    timer.start()
    try:
        figures = workers.call(refusing, work, cancel=cancel)
        _jobs.put(key, job, _BYTES_PER_PICKLED * len(pickle.dumps(figures)))
        job.future.set_result(figures)
    except BaseException as error:  # whoever waits for the figures raises it
        job.future.set_exception(error)
    finally:
        timer.cancel()


def refusing(work: Callable[[], T], progress: Progress | None) -> T:
    try:
        return work()
    except EngineError as error:
        raise Invalid(str(error)) from error
