"""A large import is read and checked in a worker, and gives the answers of a small one."""

import psutil
import pytest

from api import exchange
from kb import Invalid, KnowledgeBase, limits
from kb.assessment.watch import Watch
from kb.assessment.workers import Workers
from kb.errors import Cancelled, LimitReached
from loaders.base import ReadOptions, Source
from tests.support import hard_tree, import_text, source

TABLE = Source("classes.csv", 'class,probability,label\nQ,0.002,"Žádný ""😀"" \\u0000"\n'.encode())


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(limits, "SMALL_CHANGE_BYTES", 0)


def imported(kb, file, mode):
    return exchange.import_files(kb, "runway", [source(file)], ReadOptions(), mode=mode)


def test_the_answers_are_those_of_the_servers_own_process(runway, monkeypatch):
    def timeless(answer):
        return {k: v for k, v in answer.items() if k not in ("id", "time", "receipt")}

    slip = "basic-events:\n  BE1: {class: QQ}"
    expected = {mode: timeless(imported(runway, TABLE, mode)) for mode in ("preview", "propose")}
    with pytest.raises(Invalid) as here:
        imported(runway, slip, "commit")
    monkeypatch.setattr(exchange.formats, "read", None)  # nothing is read in this process
    with KnowledgeBase(runway.path, actor=runway.actor.name, workers=Workers()) as kb:
        assert {mode: timeless(imported(kb, TABLE, mode)) for mode in expected} == expected
        with pytest.raises(Invalid) as there:
            imported(kb, slip, "commit")
        assert there.value.problems == here.value.problems
        (glimpse,) = exchange.glimpse_tables(kb, [TABLE], ReadOptions())
        assert (glimpse.kind, glimpse.cells[0][:2]) == ("probability-class", ["Q", "0.002"])
        assert imported(kb, TABLE, "commit")["version"] == 2
    assert runway.get("runway", "probability-class", "Q")["body"]["label"] == 'Žádný "😀" \\u0000'
    assert runway.verify()["ok"]


def test_the_memory_limit_and_a_cancellation_store_nothing(empty_kb):
    before = psutil.Process().children()
    with KnowledgeBase(empty_kb.path, workers=Workers(megabytes=20)) as kb:
        with pytest.raises(LimitReached, match="memory limit of 20 MB"):
            import_text(kb, hard_tree())
        watch = Watch(listener=lambda stage, _: "starting" in stage and watch.cancel.set())
        with pytest.raises(Cancelled):
            import_text(kb.watched(watch), hard_tree())
        assert (kb.version(), psutil.Process().children()) == (0, before)


def test_the_time_limit_is_for_each_model_of_the_impact(empty_kb):
    with KnowledgeBase(empty_kb.path, workers=Workers(seconds=0.01)) as kb:
        (row,) = import_text(kb, hard_tree(), mode="preview")["impact"]
    assert "time limit of 0.01 s" in row["after"]["error"]
