"""A body past the limit is refused as soon as its size is known, and the client gets the refusal.

Left to itself, waitress closes the connection with the body unread. The system then resets it, and
a client that is still sending sees a broken pipe. So the rest is read and thrown away: the staged
close of RFC 9112, section 9.6.
"""

import socket
import time
from contextlib import suppress
from typing import Any

from flask import Flask, abort, request
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import RequestEntityTooLarge

from kb import limits

LINGER_SECONDS, SILENT_SECONDS = 120, 5


def install(app: Flask) -> None:
    @app.before_request
    def refuse() -> None:
        if (request.content_length or 0) > limits.BODY_BYTES:  # even where no body is read
            abort(413)


class _Parser(HTTPRequestParser):
    """Hands the application the request without its body, to refuse in its own format."""

    cut_short = False

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        size = max(self.content_length, len(self.body_rcv) if self.body_rcv is not None else 0)
        too_large = isinstance(self.error, RequestEntityTooLarge)
        if too_large or (size > limits.BODY_BYTES and not self.error):
            self.close()
            self.error, self.body_rcv = None, None
            self.completed, self.expect_continue = True, False
            refused = {"CONTENT_LENGTH": str(limits.BODY_BYTES + 1), "CONNECTION": "close"}
            self.headers = {**self.headers, **refused}
            self.cut_short = True
            return len(data)  # what follows is body, and must not be read as another request
        return consumed


class Channel(HTTPChannel):
    parser_class = _Parser
    _linger = False

    def service(self) -> None:
        self._linger = getattr(self.requests[0], "cut_short", False)
        super().service()

    def handle_close(self) -> None:
        if self._linger and self.connected and self.socket:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                _Drain(self.socket.dup(), self._map)  # type: ignore[attr-defined]
        super().handle_close()


class _Drain(wasyncore.dispatcher):
    def __init__(self, connection: socket.socket, channels: Any) -> None:
        super().__init__(connection, channels)
        self.connected = True
        self._began = self._heard = time.monotonic()

    def readable(self) -> bool:
        now = time.monotonic()
        if now > min(self._began + LINGER_SECONDS, self._heard + SILENT_SECONDS):
            self.close()
        return self.connected

    def writable(self) -> bool:
        return False

    def handle_read(self) -> None:
        self.recv(2**20)
        self._heard = time.monotonic()

    def handle_close(self) -> None:
        self.close()
