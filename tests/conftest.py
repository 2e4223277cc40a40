import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.support import FIXTURES, source

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# pytest.approx also allows 1e-12 absolute, within which any two small probabilities are equal.
type(pytest.approx(0.0)).DEFAULT_ABSOLUTE_TOLERANCE = 0


@pytest.fixture(scope="session")
def runway_template(tmp_path_factory):
    """A database whose version 1 holds the runway fault trees."""
    from api.exchange import import_files
    from kb import KnowledgeBase
    from loaders.base import ReadOptions

    path = tmp_path_factory.mktemp("template") / "runway.db"
    files = [source(FIXTURES / "runway" / f"{n}.yaml") for n in ("events", "trees", "scenarios")]
    with KnowledgeBase(path, actor="setup") as kb:
        import_files(kb, "runway", files, ReadOptions())
    return path


@pytest.fixture
def runway_db(runway_template, tmp_path):
    return shutil.copy(runway_template, tmp_path / "kb.db")


@pytest.fixture
def runway(runway_db):
    from kb import KnowledgeBase

    with KnowledgeBase(runway_db, actor="first-expert") as kb:
        yield kb


@pytest.fixture
def empty_kb(tmp_path):
    from kb import KnowledgeBase

    with KnowledgeBase(tmp_path / "empty.db", actor="first-expert") as kb:
        yield kb


@pytest.fixture
def held_up(monkeypatch):
    """Work that is not recorded stands still after each of its steps, until this event is set."""
    import threading

    from kb.assessment.watch import Watch

    go, step = threading.Event(), Watch.step

    def slowly(watch, name, fraction=None):
        step(watch, name, fraction)
        while name.startswith(("replaying", "the impact", "the effect")) and not go.wait(0.01):
            watch.check()

    monkeypatch.setattr(Watch, "step", slowly)
    monkeypatch.setattr("api.jobs.LEAST_WAIT_WITH_NO_WORKER", 0)
    yield go
    go.set()
