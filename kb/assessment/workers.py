"""Heavy work in other processes, under limits on time and resident memory.

An address-space limit would not do, since the decision-diagram library reserves far more than it
touches. So the parent watches, and ends a worker that passes a limit or is cancelled.
"""

import copy
import math
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

from kb import limits
from kb.assessment.plan import Plan
from kb.assessment.run import Outcome, is_quick, run
from kb.assessment.watch import Watch
from kb.assessment.worker_process import pump, send
from kb.engines import Progress
from kb.errors import Cancelled, LimitReached, Unavailable

A = TypeVar("A")
T = TypeVar("T")

_POLL_SECONDS = 0.05
STOPPED = "The server stopped before the work was done. Ask again."


class Worker:
    def __init__(self) -> None:
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", "kb.assessment.worker_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
        )
        self.listen()

    def listen(self) -> None:
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.reader = threading.Thread(
            target=pump, args=(self.process.stdout, self.messages), daemon=True
        )
        self.reader.start()

    def megabytes(self) -> float:
        import psutil

        try:
            own = psutil.Process(self.process.pid)
            # On Windows a virtual environment's python starts the real one as its child.
            family = own.children() if os.name == "nt" else []
            return sum(p.memory_info().rss for p in (own, *family)) / 2**20
        except psutil.Error:
            return 0.0

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()
        self.reader.join(5)
        self.process.stdout.close()


class InProcess:
    """Runs everything in the caller's own process, with no limits."""

    count = 1
    watch: Watch | None = None

    def watched(self, watch: Watch | None) -> Self:
        """The same workers, for one job: it learns of their progress, and can stop them."""
        other = copy.copy(self)
        other.watch = watch
        return other

    def step(self, name: str, fraction: float | None = None) -> None:
        """Say what begins now. Raises Cancelled if the job is no longer wanted."""
        if self.watch:
            self.watch.step(name, fraction)

    def call(
        self,
        function: Callable[[A, Progress | None], T],
        argument: A,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> T:
        return function(argument, progress)

    def run(self, plan: Plan, progress: Progress | None = None) -> Outcome:
        return run(plan, progress) if is_quick(plan) else self.run_heavy(plan, progress)

    def run_heavy(self, plan: Plan, progress: Progress | None = None) -> Outcome:
        return self.call(run, plan, progress)

    def close(self) -> None:
        """Nothing is left running."""


class Workers(InProcess):
    """Workers start on first need and stay, so that what they compiled stays warm."""

    def __init__(
        self,
        count: int = 1,
        seconds: float = limits.JOB_SECONDS,
        megabytes: int = limits.JOB_MEGABYTES,
    ) -> None:
        self.count, self.seconds, self.megabytes = count, seconds, megabytes
        self._places = threading.Semaphore(count)
        self._places_apart = threading.Semaphore(count)
        self._idle: list[Worker] = []
        self._closed = threading.Event()

    def call(
        self,
        function: Callable[[A, Progress | None], T],
        argument: A,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> T:
        deadline = time.monotonic() + self.seconds
        progress = progress or (self.watch.report if self.watch else None)
        while not self._places.acquire(timeout=_POLL_SECONDS):
            if self.watch:
                self.watch.report("waiting for a worker")
            self._check_stop(cancel)
            if time.monotonic() > deadline:
                raise Unavailable(f"Every worker stayed busy for {self.seconds:g} s. Ask again.")
        try:
            self._check_stop(cancel)
            if self.watch:
                self.watch.report("starting")
            worker, reusable = self._take(), False
            try:
                with suppress(OSError):  # if it died, its silence is reported below
                    send(worker.process.stdin, (function, argument))
                verdict, value = self._watch(worker, progress, cancel)
                reusable = not self._closed.is_set() and worker.megabytes() < self.megabytes / 2
            finally:
                self._idle.append(worker) if reusable else worker.end()
        finally:
            self._places.release()
        if verdict == "error":
            raise value
        return value  # type: ignore[no-any-return]

    def call_apart(self, function: Callable[[A, Progress | None], T], argument: A) -> T:
        """In a worker of its own, which waits for no assessment and gives its memory back.

        It has no time limit, and may finish while the server stops.
        """
        apart = Workers(1, math.inf, self.megabytes)
        apart._places, apart.watch = self._places_apart, self.watch
        try:
            return apart.call(function, argument)
        finally:
            apart.close()

    def _take(self) -> Worker:
        with suppress(IndexError):
            while not (worker := self._idle.pop()).reader.is_alive():
                worker.end()
            return worker
        return Worker()

    def _check_stop(self, cancel: threading.Event | None) -> None:
        if self._closed.is_set():
            raise Unavailable(STOPPED)
        if self.watch:
            self.watch.check()
        if cancel and cancel.is_set():
            raise Cancelled("The assessment was cancelled.")

    def _watch(
        self, worker: Worker, progress: Progress | None, cancel: threading.Event | None
    ) -> tuple[str, Any]:
        deadline = time.monotonic() + self.seconds
        while True:
            try:
                message = worker.messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                message = ("waiting", None)
            if message is None:
                status = worker.process.wait()
                raise Unavailable(f"The worker died (exit status {status}) with no result.")
            if message[0] in ("done", "error"):
                return message  # type: ignore[no-any-return]
            if message[0] == "progress" and progress:
                progress(*message[1])
            self._check_stop(cancel)
            if time.monotonic() > deadline:
                raise LimitReached(f"The work passed the time limit of {self.seconds:g} s.")
            if worker.megabytes() > self.megabytes:
                raise LimitReached(f"The work passed the memory limit of {self.megabytes} MB.")

    def close(self) -> None:
        self._closed.set()
        while self._idle:
            self._idle.pop().end()
