"""The worker process: it takes pickled calls on standard input and answers on standard output."""

import gc
import os
import pickle
import queue
import threading
import time
import traceback
from typing import IO, Any

from kb.errors import SafetyKBError


def pump(stream: IO[bytes], into: "queue.SimpleQueue[Any]") -> None:
    """Queue each message until the other side is gone. Both ends are this program's own."""
    try:
        while True:
            into.put(pickle.load(stream))
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        into.put(None)


def send(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


def _take_input() -> IO[bytes]:
    """The pipe of calls, with the null device left as standard input.

    On Windows, loading numpy's or scipy's libraries inspects standard input, and waits for as long
    as another thread is reading it (https://github.com/numpy/numpy/issues/24290).
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def main() -> None:
    questions = _take_input()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    gc.set_threshold(50_000)
    if hasattr(os, "nice"):
        os.nice(5)  # the server comes first
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    last_report = 0.0

    def listen() -> None:
        pump(questions, calls)
        os._exit(0)  # the parent is gone: stop, even in the middle of a call

    def progress(stage: str, fraction: float | None = None) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > 0.1 or fraction is None:
            last_report = time.monotonic()
            send(answers, ("progress", (stage, None if fraction is None else float(fraction))))

    threading.Thread(target=listen, daemon=True).start()
    while call := calls.get():
        (function, argument), began = call, time.process_time()
        try:
            send(answers, ("done", function(argument, progress)))
        except SafetyKBError as error:
            send(answers, ("error", error))
        except Exception:
            send(answers, ("error", RuntimeError(traceback.format_exc())))
        del call, argument
        if time.process_time() - began > 0.5:  # a large model lingers in cycles
            gc.collect()


if __name__ == "__main__":
    main()
