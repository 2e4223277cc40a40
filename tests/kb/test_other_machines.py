"""What differs on Windows, and under an old SQLite, as far as it can be shown here."""

import os
import sqlite3
import stat
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from kb import KnowledgeBase, Unavailable
from kb.assessment.workers import Workers
from kb.store.database import uri_of


def test_sqlite_takes_the_uri_of_a_unc_path(tmp_path):
    assert uri_of(PureWindowsPath(r"C:\a b\kb.db")) == "file:///C:/a%20b/kb.db"
    assert uri_of(PureWindowsPath(r"\\host\share\kb#1.db")) == "file:////host/share/kb%231.db"
    # Here //tmp/... is a local path, so SQLite itself can show that it accepts the form.
    with closing(sqlite3.connect(uri_of(PureWindowsPath(f"/{tmp_path}/kb.db")), uri=True)) as db:
        db.execute("CREATE TABLE t (x)")
    assert (tmp_path / "kb.db").exists()


def test_an_old_sqlite_is_named_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(Unavailable, match=r"3\.31 or newer is needed"):
        KnowledgeBase(tmp_path / "kb.db")
    assert list(tmp_path.iterdir()) == []


def input_is_a_pipe(argument, progress):
    return stat.S_ISFIFO(os.fstat(0).st_mode)


def test_a_worker_does_not_listen_on_standard_input():
    with closing(Workers()) as workers:
        assert workers.call(input_is_a_pipe, None) is False
