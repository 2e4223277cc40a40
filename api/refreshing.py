"""The server's thread that keeps the hazard register's assessments standing."""

import logging
import threading

from kb.knowledge_base import KnowledgeBase

ACTOR = "safetykb"
POLL_SECONDS = 0.5  # another process may commit too, so there is no signal to wait for
PAUSE_SECONDS = 15  # after a fault, such as a full disk


class Refreshing:
    def __init__(self, kb: KnowledgeBase) -> None:
        self._refresher = kb.acting_as(ACTOR, "server").refresher()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="safetykb-register", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            try:
                pause = 0.05 if self._refresher.step(self._stopping.is_set) else POLL_SECONDS
            except Exception:
                logging.getLogger("safetykb").exception("The register could not be refreshed")
                pause = PAUSE_SECONDS
