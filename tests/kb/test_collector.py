import gc

from kb.collector import no_collection


def test_it_runs_again_if_another_pause_ends_just_as_this_one_begins(monkeypatch):
    other, look = no_collection(), gc.isenabled
    other.__enter__()

    def overtaken():
        found = look()
        other.__exit__(None, None, None)
        return found

    monkeypatch.setattr(gc, "isenabled", overtaken)
    with no_collection():
        pass
    running = look()
    gc.enable()
    assert running
