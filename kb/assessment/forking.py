"""A worker that is a copy of this process, for a command that makes one assessment.

It starts with the libraries and the model in its memory, and so saves loading both again.
"""

import os
import sys
import threading
from collections.abc import Callable
from typing import Any

from kb.assessment import worker_process
from kb.assessment.workers import A, T, Worker, Workers
from kb.engines import Progress

_inherited: list[tuple[Callable[[Any, Progress | None], Any], Any]] = []


def _call_inherited(_: None, progress: Progress | None) -> Any:
    function, argument = _inherited.pop()
    return function(argument, progress)


class _Fork(Worker):
    def __init__(self) -> None:
        (calls, to_child), (from_child, answers) = os.pipe(), os.pipe()
        if not (pid := os.fork()):
            try:
                os.setsid()  # Ctrl-C is for the parent
                os.close(to_child)
                os.dup2(answers, 1)
                os.dup2(calls, 0)
                worker_process.main()
            finally:
                os._exit(1)
        os.close(calls)
        os.close(answers)
        import psutil

        process: Any = psutil.Process(pid)
        process.stdin, process.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
        self.process = process
        self.listen()


class ForkingWorkers(Workers):
    def call(
        self,
        function: Callable[[A, Progress | None], T],
        argument: A,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> T:
        # A copy of a process with other threads could inherit a lock that nobody will release.
        if sys.platform != "linux" or threading.active_count() > 1:
            return super().call(function, argument, progress, cancel)
        _inherited[:] = [(function, argument)]
        self._idle.append(_Fork())
        return super().call(_call_inherited, None, progress, cancel)  # type: ignore[no-any-return]
