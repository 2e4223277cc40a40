"""Workers for a command that makes one assessment, and so has the machine's cores to itself.

On Linux each is a copy of the command. It starts with the libraries and the model in its memory,
and so saves loading both again.
"""

import gc
import os
import signal
import sys
import threading
from functools import partial

from kb.assessment import worker_process
from kb.assessment.plan import Plan
from kb.assessment.run import Outcome, run
from kb.assessment.shares import joined, shares
from kb.assessment.workers import Worker, Workers
from kb.engines import Progress

MOST_WORKERS = 4  # each repeats the work that comes before the analyses
_MANY_ITEMS = 200  # with more, a copy is made sooner than it is known whether one is needed

_inherited: list[Plan] = []


def cores() -> int:
    found = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(found or 1, MOST_WORKERS)


def _can_fork() -> bool:
    """A copy of a process with other threads could inherit a lock that nobody will release."""
    return sys.platform == "linux" and threading.active_count() == 1


def _run_inherited(index: int, progress: Progress | None) -> Outcome:
    return run(_inherited[index], progress)


class _Copy:
    """As much of `subprocess.Popen` as a worker needs."""

    def __init__(self) -> None:
        (calls, to_child), (from_child, answers) = os.pipe(), os.pipe()
        self.pid = os.fork()
        if not self.pid:
            try:
                gc.freeze()  # a collection would touch, and so copy, all that is inherited
                gc.enable()
                os.setsid()  # Ctrl-C is for the parent
                os.close(to_child)
                os.dup2(answers, 1)
                os.dup2(calls, 0)
                worker_process.main()
            finally:
                os._exit(1)
        os.close(calls)
        os.close(answers)
        self.stdin, self.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
        self.returncode: int | None = None

    def kill(self) -> None:
        if self.returncode is None:
            os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int:
        if self.returncode is None:
            self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self.returncode


class _Fork(Worker):
    def __init__(self, process: _Copy) -> None:
        self.process = process
        self.listen()

    def megabytes(self) -> float:
        with open(f"/proc/{self.process.pid}/statm") as file:  # psutil is slow to load
            return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


class CommandWorkers(Workers):
    def run(self, plan: Plan, progress: Progress | None = None) -> Outcome:
        large = not plan.batch and len(plan.case.knowledge.all) > _MANY_ITEMS
        return (self.run_heavy if large and _can_fork() else super().run)(plan, progress)

    def run_heavy(self, plan: Plan, progress: Progress | None = None) -> Outcome:
        plans = shares(plan, self.count)
        if _can_fork():
            _inherited[:] = plans
            self._idle += map(_Fork, [_Copy() for _ in plans])
            _inherited.clear()
            calls = [partial(self.call, _run_inherited, index) for index in range(len(plans))]
        else:
            calls = [partial(self.call, run, share) for share in plans]
        return calls[0](progress) if len(calls) == 1 else joined(_together(calls, progress))


def _together(calls: list[partial[Outcome]], progress: Progress | None) -> list[Outcome]:
    """The first refusal ends them all."""
    from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

    cancel = threading.Event()
    with ThreadPoolExecutor(len(calls)) as threads:
        try:
            futures = [threads.submit(calls[0], progress, cancel)]
            futures += [threads.submit(call, None, cancel) for call in calls[1:]]
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            cancel.set()
    return [future.result() for future in futures]
