"""The register's rows: their risks, their order, their flags and their filters."""

import math
import random

import pytest
from pytest import approx

from kb import Invalid, KnowledgeBase, NotFound
from tests.kb.register.logs import MATRIX, names, note, rated, row, set_class
from tests.support import FIXTURES, delete, import_text, put, small_tree


def test_a_judged_risk_is_its_cell_after_controls(kb):
    note(kb, "before", initial=rated("a", "3"))
    note(kb, "after", initial=rated("A", "frequent"), residual={"likelihood": "1"})
    note(kb, "half", initial={"severity": "A"})
    assert [
        (r["name"], r["basis"], r["verdict"], r["value"])
        for r in kb.register(basis="judged")["items"]
    ] == [
        ("before", "judged", "unacceptable", None),
        ("half", "judged", "undetermined", None),
        ("after", "judged", "tolerable", None),
    ]
    (matrix,) = kb.register()["matrices"]
    assert [[cell["judged"] for cell in r["cells"]] for r in matrix["rows"]] == [[1, 0, 1], [0] * 3]
    assert names(kb, severity="A grave", likelihood="1 rare") == ["after"]
    both = kb.hazard("p", "after")
    assert (both["initial"]["verdict"], both["residual"]["verdict"]) == (
        "unacceptable",
        "tolerable",
    )


def test_a_model_prevails_over_a_rating_and_a_worse_rating_is_flagged(kb):
    note(kb, model="t", residual=rated("A", "3"))
    found = row(kb)
    assert (found["basis"], found["verdict"], found["limit"]) == ("computed", "tolerable", 0.05)
    assert (found["value"], found["flags"]) == (approx(0.02), ["judged-worse"])
    assert kb.register()["matrices"] == []


def test_a_model_is_listed_until_a_hazard_of_its_project_names_it(kb):
    found = row(kb, "t")
    assert (found["kind"], found["status"], found["flags"]) == ("fault-tree", None, ["no-hazard"])
    note(kb, "far", "q", model="p/t")
    note(kb, "gone", model="t", status="cancelled")
    assert names(kb, project="p") == ["t", "gone"]
    assert sum(kb.register("p")["counts"].values()) == 1
    note(kb, model="t")
    assert names(kb, project="p") == ["h", "gone"]


LEAK = """
criteria:
  c:
    unit: per-year
    matrix:
      likelihoods: [{name: rare, up_to: 1.0e-4}, {name: often}]
      severities: {fatal: [acceptable, unacceptable], minor: [acceptable, acceptable]}
event-trees:
  e:
    criterion: c
    initiating_event: {name: leak, frequency: 0.1, unit: per-year}
    functional_events: [{name: trip, probability: 0.1}]
    table: [{sequence: ok, states: "0"}, {sequence: fire, states: "1"}]
    outcomes:
      scare: {sequences: [ok], severity: minor}
      deaths: {sequences: [fire], severity: fatal}
hazards: {nuisance: {model: e, figure: scare}}
"""


def test_a_hazard_on_one_outcome_does_not_hide_the_others(kb):
    import_text(kb, LEAK, "q")
    assert row(kb, "nuisance")["verdict"] == "acceptable"
    found = row(kb, "e")
    assert (found["verdict"], found["value"]) == ("unacceptable", approx(0.1 * 0.1))
    assert kb.register("q")["counts"]["unacceptable"] == 1


@pytest.mark.parametrize(
    ("asked", "keeps_its_row"),
    [
        ({"scenarios": ["calm"]}, True),
        ({"criterion": "kinder"}, True),
        ({"criterion": "limit"}, False),
        ({"criterion": "p/limit"}, False),
        ({"status": "transferred", "transferred_to": "The airport"}, False),
        ({"status": "closed"}, False),
    ],
)
def test_only_a_hazard_that_asks_what_the_model_asks_replaces_it(kb, asked, keeps_its_row):
    others = [
        put("scenario", "calm", {"set": {"B": 0.001}}),
        put("criterion", "kinder", {"tolerable": 0.9}),
    ]
    kb.commit(others, "Others")
    set_class(kb, 0.5)
    note(kb, model="t", **asked)
    kb.refresh_register()
    assert ("t" in names(kb)) == keeps_its_row
    assert kb.register()["counts"]["unacceptable"] == 1


def test_a_models_row_comes_and_goes_with_its_criterion(kb):
    first = note(kb, model="t", criterion="limit", figure="probability")
    assert set(names(kb)) == {"h", "t"}
    limit = {"tolerable": 0.05, "figure": "probability"}
    second = kb.commit([put("criterion", "limit", limit)], "Name the figure")["version"]
    assert names(kb) == ["h"]
    strict = put("criterion", "strict", limit | {"tolerable": 0.01})
    kb.commit([strict, small_tree(criterion="strict")[-1]], "Tighten the model alone")
    assert (row(kb, "t")["verdict"], row(kb)["verdict"]) == ("unacceptable", "acceptable")
    assert (set(names(kb, at=first)), names(kb, at=second)) == ({"h", "t"}, ["h"])


def test_a_hazard_brings_its_own_scenarios_and_criterion_to_another_projects_model(kb):
    own = [
        put("scenario", "fog", {"set": {"p/B": 0.9}}, "q"),
        put("criterion", "limit", {"tolerable": 0.08}, "q"),
    ]
    kb.commit(own, "Own limits")
    note(kb, "h", "q", model="p/t", scenarios=["fog"], criterion="limit")
    found = row(kb)
    assert (found["value"], found["criterion"]) == (approx(0.09), "q/limit")
    assert (found["verdict"], row(kb, "t")["verdict"]) == ("unacceptable", "tolerable")


TIMED = """
basic-events: {pump: {failure: {model: exponential, rate: 1.0e-6}}}
criteria: {yearly: {tolerable: 0.001, unit: per-year}, any: {tolerable: 0.5}}
fault-trees: {timed: {gates: {top: {or: [pump]}}, mission_time: 1000}}
"""


def test_a_figure_is_shown_in_the_unit_of_its_limit(kb):
    import_text(kb, TIMED)
    note(kb, model="timed", criterion="yearly")
    note(kb, "bare", model="timed", figure="frequency.mean")
    note(kb, "chosen", model="timed", figure="frequency.expected_failures", criterion="any")
    hourly = -math.expm1(-1e-3) / 1000
    found, bare, chosen = row(kb), row(kb, "bare"), row(kb, "chosen")
    assert (found["value"], found["unit"]) == (approx(8760 * hourly, rel=1e-3), "per-year")
    assert (found["verdict"], found["limit"]) == ("unacceptable", 0.001)
    assert (bare["value"], bare["unit"]) == (approx(hourly, rel=1e-3), "per-hour")
    assert (bare["verdict"], bare["flags"]) == ("undetermined", ["no-criterion"])
    assert (chosen["figure"], chosen["value"]) == (
        "frequency.expected_failures",
        approx(1e-3, rel=1e-3),
    )
    assert {kb.replay(r["assessment"])["matches"] for r in (found, bare, chosen)} == {True}


OUTCOMES = """
criteria:
  cells:
    matrix:
      likelihoods: [{name: rare, up_to: 0.05}, {name: often}]
      severities: {grave: [tolerable, unacceptable], minor: [acceptable, tolerable]}
event-trees:
  e:
    criterion: cells
    functional_events: [{name: A, formula: p/A}, {name: B, formula: p/B}]
    table:
      - {sequence: fine, states: "0-"}
      - {sequence: hurt, states: "10"}
      - {sequence: lost, states: "11"}
    outcomes:
      injury: {sequences: [hurt], severity: grave}
      loss: {sequences: [lost], severity: minor}
"""


def test_each_outcome_of_an_event_tree_can_be_a_hazard(kb):
    import_text(kb, OUTCOMES, "q")
    for figure in ("injury", "loss", "fine"):
        note(kb, figure, "q", model="e", figure=figure)
    assert [(row(kb, n)["verdict"], row(kb, n)["value"]) for n in ("injury", "loss", "fine")] == [
        ("unacceptable", approx(0.08)),
        ("acceptable", approx(0.02)),
        ("undetermined", None),
    ]
    (matrix,) = kb.register()["matrices"]
    # The tree's own row lies in the cell of its worst outcome.
    assert [[cell["computed"] for cell in r["cells"]] for r in matrix["rows"]] == [[0, 2], [1, 0]]


def test_a_fuzzy_figure_keeps_its_range_and_is_undetermined_across_a_limit(kb):
    note(kb, model="t")
    kb.commit([put("basic-event", "B", {"interval": [0.2, 0.7]})], "Less sure")
    assert (row(kb)["verdict"], row(kb)["range"]) == ("undetermined", approx([0.02, 0.07]))


def test_one_vocabulary_finds_a_fuzzy_models_advice(empty_kb):
    import_text(empty_kb, FIXTURES / "runway" / "alarp.yaml")
    kb = empty_kb
    import_text(kb, FIXTURES / "runway" / "fpac.yaml")
    assert row(kb, "fpac")["flags"] == ["needs-inputs", "no-hazard"]
    assert kb.assessments()["items"] == []
    for scenario in ("fog-at-peak", "routine-flight", "empty-apron"):
        note(kb, scenario, model="fpac", scenarios=[scenario])
    kb.refresh_register()
    for band, advice, hazard in [
        ("unacceptable", "tighten", "fog-at-peak"),
        ("tolerable", "go", "routine-flight"),
        ("acceptable", "may relax", "empty-apron"),
    ]:
        assert names(kb, verdict=band) == names(kb, verdict=advice) == [hazard]
        assert [a["verdict"] for a in kb.assessments(verdict=band)["items"]] == [advice]


def test_the_worst_come_first(kb):
    kb.commit(
        [put("scenario", f"s{p}", {"set": {"B": p}}) for p in (0.001, 0.4, 0.6, 0.9)], "Cases"
    )
    for p in (0.001, 0.4, 0.6, 0.9):
        note(kb, f"at {p}", model="t", scenarios=[f"s{p}"])
    note(kb, "closed", initial=rated("A", "2"), status="closed")
    note(kb, "cancelled", initial=rated("A", "3"), status="cancelled")
    note(kb, "unrated")
    kb.refresh_register()
    hazards = ["closed", "at 0.9", "at 0.6", "unrated", "at 0.4", "at 0.001", "cancelled"]
    assert names(kb) == [*hazards[:5], "t", *hazards[5:]]


FINE = {"initial": rated("B", "1")}
GUARDED = {"causes": ["a"], "consequences": ["b"], "controls": [{"label": "x", "prevents": ["a"]}]}


@pytest.mark.parametrize(
    ("body", "flags"),
    [
        ({}, []),
        ({"owner": " "}, ["no-owner"]),
        ({"principle": "explicit-estimate"}, ["no-figure"]),
        ({"principle": "explicit-estimate", "model": "t"}, []),
        ({"status": "closed"}, ["closed-no-evidence"]),
        ({"status": "closed", "evidence": "Audit"}, []),
        ({"status": "closed", "controls": [{"label": "x", "evidence": "Test"}]}, []),
        (
            {"status": "closed", "controls": [{"label": "x", "evidence": "Test"}, "y"]},
            ["closed-no-evidence"],
        ),
        (
            {"status": "closed", "evidence": "Audit", "initial": {}},
            ["closed-undetermined", "not-rated"],
        ),
        ({"status": "transferred", "transferred_to": "Operator"}, ["transfer-not-accepted"]),
        ({"status": "transferred", "transfer_accepted": "2020-01-01"}, []),
        ({"review_by": "2020-01-01"}, ["review-overdue"]),
        ({"actions": [{"label": "x", "due": "2020-01-01"}]}, ["action-overdue"]),
        ({"actions": [{"label": "x", "due": "2020-01-01", "done": "2020-02-01"}, "y"]}, []),
        (GUARDED, ["no-barrier"]),
        (GUARDED | {"consequences": []}, []),
        ({"status": "cancelled", "review_by": "2020-01-01"}, []),
    ],
)
def test_flags(kb, body, flags):
    note(kb, **FINE | body)
    assert row(kb)["flags"] == flags


def test_the_next_action_is_the_open_one_that_is_due_first(kb):
    done = {"label": "done", "due": "2001-01-01", "done": "2001-01-01"}
    note(kb, actions=["some day", done, {"label": "soon", "due": "2990-01-01", "owner": "Fitter"}])
    assert (row(kb)["next_action"]["label"], row(kb)["open_actions"]) == ("soon", 2)
    assert names(kb, owner="fitter") == names(kb, owner="duty  Manager") == ["h"]
    assert row(kb, at="2990-01-01")["next_action"]["overdue"] is False
    assert names(kb, at="2990-01-02", flag="action-overdue") == ["h"]


@pytest.mark.parametrize("wrong", [{"verdict": "unaceptable"}, {"flag": "stal"}, {"statu": "open"}])
def test_a_misspelt_filter_does_not_pass_for_no_hazards(kb, wrong):
    with pytest.raises(Invalid, match="Did you mean"):
        kb.register(**wrong)
    with pytest.raises(NotFound):
        kb.register("pp")


def test_pages_do_not_shift_while_others_commit_and_assess(kb):
    kb.commit([put("hazard", f"h{i}", {}) for i in range(5)], "Notes")
    note(kb, "z", model="t")
    set_class(kb, 0.9)
    before, first = names(kb), kb.register(limit=2)
    kb.refresh_register()
    note(kb, "a")
    rest = kb.register(cursor=first["next_cursor"])
    assert [r["name"] for r in first["items"] + rest["items"]] == before
    assert (rest["next_cursor"], names(kb)[0]) == (None, "z")


def test_rows_that_are_carried_over_equal_those_made_afresh(kb):
    draw = random.Random(3)
    group = put("ccf-group", "g", {"members": ["A", "B"], "model": "beta-factor", "factors": [0.5]})
    harsher = MATRIX | {"severities": dict.fromkeys(MATRIX["severities"], ["unacceptable"] * 3)}
    risks = [{"model": "t"}, {"initial": rated("B", "3")}, {"initial": rated("A", "2")}]

    def any_change():
        hazard = draw.choice(risks) | {
            "controls": draw.sample(["Alarm", "Patrols", {"label": "Alarm", "event": "A"}], 1),
            "status": draw.choice(["open", "closed", "closed", "cancelled"]),
        }
        return draw.choice(
            [
                put("hazard", f"h{draw.randrange(3)}", hazard),
                put("hazard", f"h{draw.randrange(3)}", hazard),
                put("probability-class", "Q", {"probability": draw.choice([0.001, 0.1, 0.4])}),
                put("criterion", "matrix", {"matrix": draw.choice([MATRIX, harsher])}),
                delete("ccf-group", "g") if kb.items("p", "ccf-group")["items"] else group,
            ]
        )

    for _ in range(50):
        kb.commit([any_change()], "Change")
        if draw.random() < 0.5:
            kb.refresh_register()
        at = draw.choice([None, None, draw.randint(1, kb.version())])
        with KnowledgeBase(kb.path) as afresh:
            assert kb.register(at=at) == afresh.register(at=at)
