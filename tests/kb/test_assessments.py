import time

import pytest
from pytest import approx

from kb import Conflict, Invalid, KnowledgeBase, NotFound, Unavailable, limits
from kb.assessment.workers import Workers
from kb.errors import LimitReached, TooLarge
from tests.support import hard_tree, import_text, put, small_tree


@pytest.fixture
def kb(empty_kb):
    extras = [
        put("criterion", "limit", {"tolerable": 0.05, "acceptable": 0.01}),
        put("basic-event", "spare", {"probability": 0.5}),
        put("scenario", "double", {"multiply": {"Q": 2}}),
        put("scenario", "half-b", {"set": {"B": 0.5, "spare": 0.1}}),
        put("scenario", "elsewhere", {"set": {"spare": 0.1}}),
    ]
    empty_kb.commit([*small_tree(criterion="limit"), *extras], "First")
    return empty_kb


def probability(kb, **request):
    return kb.assess("p/t", request)["result"]["probability"]


def test_a_change_shows_in_new_assessments_only(runway):
    model = "runway/runway-accident"
    old = runway.assess(model)
    runway.commit([put("probability-class", "Q", {"probability": 1e-3}, "runway")], "Tired staff")
    assert old["result"]["probability"] == approx(1.7626943e-9, rel=1e-7, abs=0)
    assert runway.assess(model)["result"]["probability"] > 5e-9
    assert runway.assess(model, {"at": 1})["result"] == old["result"]
    assert runway.replay(old["id"])["outcome"] == "identical"


def test_scenarios_apply_in_order_and_the_request_last(kb):
    assert probability(kb, scenarios=["double", "half-b"]) == approx(0.2 * 0.5)
    assert probability(kb, scenarios=["double", "double"]) == approx(0.4 * 0.2)
    assert probability(kb, scenarios=["double"], set={"Q": 0.3}) == approx(0.3 * 0.2)
    assert probability(kb, scenarios=["half-b"], multiply={"B": 0.5}) == approx(0.1 * 0.25)


def test_one_request_compares_scenarios(kb):
    compared = kb.assess("p/t", {"compare": "all", "multiply": {"A": 1.5}})["result"]["comparison"]
    found = {
        s: (c["figures"]["probability"], c["ratio"], c["verdict"]["name"])
        for s, c in compared.items()
    }
    assert found == {
        "double": (approx(0.06), approx(2), "unacceptable"),
        "half-b": (approx(0.075), approx(2.5), "unacceptable"),
    }


@pytest.mark.parametrize(
    ("b", "verdict"), [(0.05, "acceptable"), (0.5, "tolerable"), (0.6, "unacceptable")]
)
def test_a_criterion_gives_the_verdict(kb, b, verdict):
    assert kb.assess("p/t", {"set": {"B": b}})["verdict"] == verdict


def test_a_batch_is_one_assessment_in_any_form(kb):
    table = {"columns": ["id", "q", "B"], "rows": [["x", 0.5, None], ["y", None, 1]]}
    for batch in (table, [{"Q": 0.5}, {"B": 1}], {"columns": {"Q": [0.5, 0.1], "B": [None, 1]}}):
        answer = kb.assess("p/t", {"batch": batch})
        assert answer["result"]["batch"] == {
            "columns": ["probability"],
            "rows": [[approx(0.1)]] * 2,
        }
        assert kb.replay(answer["id"])["matches"]


def test_setting_what_the_model_does_not_use_warns(kb):
    assert "does not use spare" in kb.assess("p/t", {"set": {"spare": 0.2}})["warnings"][0]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"set": {"BB": 0.1}}, "set.BB: .* Did you mean 'B'"),
        ({"set": {"B": 1.5}}, "set.B"),
        ({"set": {"B": float("nan")}}, "set.B: nan is not a finite"),
        ({"scenarios": ["doubel"]}, "Did you mean 'double'"),
        ({"with": ["cutsets"]}, "Did you mean 'cut-sets'"),
        ({"options": {"criterio": "limit"}}, "options.criterio: .* 'criterion'"),
        ({"senarios": []}, "Did you mean 'scenarios'"),
        ({"batch": [{"BB": 0.1}]}, "batch.BB"),
        ({"batch": [{"B": 0.1}], "with": ["importance"]}, "neither"),
        ({"set": {"\ud800": 0.1}}, "is not a name"),
    ],
)
def test_a_refusal_names_the_field_and_is_logged(kb, request_, words):
    with pytest.raises(Invalid, match=words) as refusal:
        kb.assess("p/t", request_)
    assert kb.assessment(refusal.value.assessment)["status"] == "failed"
    assert kb.replay(refusal.value.assessment)["matches"]
    assert kb.verify()["ok"]


def test_namesakes_must_be_told_apart(kb):
    kb.commit(
        [
            put("probability-class", "B", {"probability": 0.3}),
            put("basic-event", "B", {"class": "B"}),
        ],
        "B",
    )
    with pytest.raises(Invalid, match="probability-class:B or basic-event:B"):
        probability(kb, set={"B": 0.5})
    assert probability(kb, set={"probability-class:B": 0.5}) == approx(0.05)


def test_an_assessment_records_every_revision_that_it_used(kb):
    found = kb.assessment(kb.assess("p/t", {"scenarios": ["double"]})["id"])
    assert {r["name"] for r in found["revisions"]} == {"Q", "A", "B", "t", "limit", "double"}
    assert (found["actor"], found["request"]) == ("first-expert", {"scenarios": ["double"]})
    with pytest.raises(NotFound):
        kb.assessment(10**30)


def test_filters(kb):
    first = kb.assess("p/t")
    second = kb.acting_as("planner").assess("p/t", {"set": {"B": 1}})

    def ids(**filters):
        return [a["id"] for a in kb.assessments(**filters)["items"]]

    assert ids(model="p/t") == ids(project="p") == [second["id"], first["id"]]
    assert ids(actor="planner") == ids(verdict="unacceptable") == [second["id"]]
    assert (ids(since=second["time"]), ids(until=first["time"])) == ([second["id"]], [first["id"]])
    assert ids(verdict="ACCEPTABLE") == ids(status="failed") == ids(until="2001-01-01") == []
    for slip in ({"model": "p/tt"}, {"project": "pp"}, {"verdict": "tolerabel"}):
        with pytest.raises((Invalid, NotFound), match="Did you mean"):
            ids(**slip)


def test_a_batch_cell_stands_where_set_does(kb):
    request = {"scenarios": ["double"], "multiply": {"Q": 3}, "batch": [{"Q": 0.25}, {"Q": None}]}
    answer = kb.assess("p/t", request)
    assert answer["result"]["batch"]["rows"] == [[approx(0.75 * 0.2)], [approx(0.6 * 0.2)]]
    assert answer["warnings"] == ["The value given for Q replaces what scenario p/double does."]
    with pytest.raises(Invalid, match="Row 1"):
        kb.assess("p/t", request | {"batch": [{"Q": 0.5}]})


def test_an_inner_gate_never_passes_for_the_model(runway):
    def assess(**options):
        return runway.assess("runway/runway-accident", {"options": options})

    part = assess(gate="ground-handling")
    assert (part["figure"], part["verdict"]) == ("probability of gate ground-handling", None)
    assert assess(gate="ground-handling", criterion="runway-limit")["verdict"] == "acceptable"
    assert assess(gate="accident")["verdict"] == "tolerable"


def test_one_unfit_scenario_does_not_stop_comparing_all(kb):
    kb.commit([put("scenario", "beyond", {"multiply": {"Q": 20}})], "Too much")
    compared = kb.assess("p/t", {"compare": "all"})["result"]["comparison"]
    assert (compared["beyond"]["method"], compared["double"]["ratio"]) == ("refused", approx(2))
    with pytest.raises(Invalid, match=r"compare\.beyond"):
        kb.assess("p/t", {"compare": ["beyond"]})


def test_a_batch_over_the_limit_is_refused(kb):
    with pytest.raises(TooLarge, match="in parts"):
        kb.assess("p/t", {"batch": {"columns": ["B"], "rows": [[0.1]] * (limits.BATCH_ROWS + 1)}})


@pytest.fixture
def heavy(tmp_path):
    opened = []

    def open_with(**limits_):
        kb = KnowledgeBase(tmp_path / "heavy.db", workers=Workers(1, **limits_))
        opened.append(kb)
        import_text(kb, hard_tree())
        kb.commit(small_tree(), "Small")
        return kb

    yield open_with
    for kb in opened:
        kb.close()


def start(kb):
    return kb.start_assessment(kb.catalogue().model("p", "hard").key, {}, 0)


@pytest.mark.parametrize(
    ("limit", "words"), [({"seconds": 0.2}, "time limit"), ({"megabytes": 20}, "memory limit")]
)
def test_a_limit_ends_the_work_and_is_logged(heavy, limit, words):
    kb = heavy(**limit)
    with pytest.raises(LimitReached, match=words) as refusal:
        kb.assess("p/hard")
    with pytest.raises(Conflict, match="did not finish"):
        kb.replay(refusal.value.assessment)
    assert [one["matches"] for one in kb.replay_all()] == [None]


def test_a_cancelled_job_frees_its_worker(heavy):
    kb = heavy()
    job = start(kb)
    assert (job["status"], probability(kb)) == ("running", approx(0.02))
    time.sleep(0.3)
    kb.cancel(job["id"])
    assert kb.assessment(job["id"])["status"] == "cancelled"
    in_a_worker = kb.assess("p/t", {"batch": [{"B": 0.5}] * 50})
    assert in_a_worker["result"]["batch"]["rows"] == [[approx(0.05)]] * 50
    assert len(kb.assessments(model="p/hard")["items"]) == 1


def test_the_queue_is_bounded_and_a_shutdown_ends_every_job(heavy, monkeypatch):
    monkeypatch.setattr(limits, "QUEUED_JOBS", 3)
    kb = heavy()
    jobs = [start(kb) for _ in range(3)]
    with pytest.raises(Unavailable, match="3 jobs are waiting"):
        start(kb)
    kb.stop_jobs()
    assert {kb.assessment(job["id"])["status"] for job in jobs} == {"failed"}


@pytest.mark.parametrize(
    "batch",
    [
        [{"Q": 0.1, "R": 0.2}] * 6,
        {"columns": ["Q", "R"], "rows": [[0.1, 0.2]] * 6},
        {"columns": {"Q": [0.1] * 6, "R": [0.2] * 6}},
    ],
)
def test_of_a_batch_that_is_too_large_the_log_keeps_the_size(runway, monkeypatch, batch):
    monkeypatch.setattr("kb.limits.BATCH_CELLS", 11)
    with pytest.raises(Invalid, match="This has 6 rows and 12 cells") as refusal:
        runway.assess("runway/runway-accident", {"batch": batch})
    id = refusal.value.assessment
    assert runway.request_of(id) == {"batch": {"too_large": {"rows": 6, "columns": 2}}}
    assert runway.replay(id)["matches"]
    with pytest.raises(Invalid, match="This has 6 rows and 12 cells"):
        runway.reassess(id)
