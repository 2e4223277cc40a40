import gc
import weakref

from kb import limits
from kb.caching import SizedCache
from kb.items import Key
from tests.support import put, small_tree


def test_versions_share_the_items_that_did_not_change(empty_kb):
    empty_kb.commit(small_tree(), "Begin")
    empty_kb.commit([put("basic-event", "B", {"probability": 0.3})], "Change")
    old, new = empty_kb.catalogue(1), empty_kb.catalogue(2)
    kept, changed = (Key("p", "basic-event", name) for name in "AB")
    assert old.get(kept) is new.get(kept)
    assert any(item is old.get(kept) for item in new.items("p", "basic-event"))
    assert [view.get(changed).body["probability"] for view in (old, new)] == [0.2, 0.3]


def test_a_version_past_the_bound_is_freed_at_once_and_read_again(empty_kb, monkeypatch):
    empty_kb.commit(small_tree(), "Begin")
    value, view = empty_kb.assess("p/t")["value"], empty_kb.catalogue()
    monkeypatch.setattr(limits, "CACHED_VERSIONS_MEGABYTES", 1.5 * view.bytes / 2**20)
    held = [weakref.ref(view), weakref.ref(view.closure(view.model("p", "t")))]
    del view
    gc.disable()
    try:
        empty_kb.commit([put("basic-event", "B", {"probability": 0.3})], "Change")
        empty_kb.assess("p/t")
        assert all(ref() for ref in held)
        assert empty_kb.catalogue().bytes > 0
        assert [ref() for ref in held] == [None, None]
    finally:
        gc.enable()
    assert empty_kb.assess("p/t", {"at": 1})["value"] == value


def test_a_cache_drops_the_least_recently_used_by_size():
    cache = SizedCache(megabytes=1)
    for key in "abc":
        cache.put(key, key, 300_000)
    cache.get("a")
    cache.put("d", "d", 600_000)
    assert [cache.get(key) for key in "abcd"] == ["a", None, None, "d"]
    cache.put("e", "e", 10**9)
    assert [cache.get(key) for key in "ade"] == [None, None, "e"]
