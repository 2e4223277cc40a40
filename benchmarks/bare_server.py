"""The peer of the server benchmark: one Flask route, one durable insert, the same waitress."""

import sqlite3
import sys
import threading

from flask import Flask, request

from api.server import Server, listen


def main(path: str) -> None:
    database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")
    database.execute("CREATE TABLE rows (id INTEGER PRIMARY KEY, body BLOB)")
    lock, app = threading.Lock(), Flask("bare")

    @app.post("/<path:anything>")
    def insert(anything: str) -> tuple[dict[str, int | None], int]:
        body = request.get_data()
        with lock:
            id = database.execute("INSERT INTO rows (body) VALUES (?)", (body,)).lastrowid
        return {"id": id}, 201

    server = Server(app, listen("127.0.0.1", 0))
    print(server.url, flush=True)
    server.run(lambda: None)


if __name__ == "__main__":
    main(sys.argv[sys.argv.index("--db") + 1])
