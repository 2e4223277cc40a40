"""The production server: waitress, with a clean shutdown."""

import ctypes
import logging
import platform
import signal
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.server import create_server

from api import oversized
from kb import limits
from kb.errors import Unavailable

THREADS = 24
DRAIN_SECONDS = 20
_M_ARENA_MAX = -8  # from malloc.h


def listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family)
    except OSError as error:
        message = f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port."
        raise Unavailable(message) from error


def _share_one_heap() -> None:
    """glibc gives each thread a heap, and each keeps the largest buffers that it ever held.

    Python's threads take turns anyway, so one heap costs them nothing.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


class Server:
    def __init__(
        self, app: Flask, listener: socket.socket, trusted_proxy: str | None = None
    ) -> None:
        _share_one_heap()
        host, port = listener.getsockname()[:2]
        self.url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        self._channels: dict[int, Any] = {}
        proxy: dict[str, Any] = {}
        if trusted_proxy:
            headers = "x-forwarded-for x-forwarded-proto x-forwarded-host"
            proxy = {"trusted_proxy": trusted_proxy, "trusted_proxy_headers": headers}
        self._server: Any = create_server(
            app,
            map=self._channels,
            sockets=[listener],
            threads=THREADS,
            connection_limit=500,
            ident="safetykb",
            # This counts the framing of a chunked body too. The body's own limit is the channel's.
            max_request_body_size=2 * limits.BODY_BYTES,
            **proxy,
        )
        self._server.channel_class = oversized.Channel  # type: ignore[union-attr]
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._stopping = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._stop)

    def _stop(self, number: int, frame: object) -> None:
        self._stopping = True

    def _poll(self, seconds: float) -> None:
        wasyncore.loop(seconds, use_poll=True, map=self._channels, count=1)

    def run(self, end_jobs: Callable[[], None]) -> None:
        """Serve until SIGINT or SIGTERM. Then take nothing new, and finish what has begun."""
        while not self._stopping:
            self._poll(0.2)
        self._server.accepting = False
        ending = threading.Thread(target=end_jobs)
        ending.start()
        deadline = time.monotonic() + DRAIN_SECONDS
        while time.monotonic() < deadline and any(
            channel.requests or channel.total_outbufs_len
            for channel in list(self._server.active_channels.values())
        ):
            self._poll(0.05)
        ending.join()
        self._server.task_dispatcher.shutdown()
        wasyncore.close_all(self._channels)
