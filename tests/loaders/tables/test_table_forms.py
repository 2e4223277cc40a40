import pytest

from kb.errors import Invalid
from tests.loaders.tables.sheet_support import bodies, csv
from tests.support import REFERENCE, load, needs_reference

EVENTS = {"basic-events": {name: {"probability": 0.1} for name in ("A", "B", "C")}}
LEVEL = {
    "range": [0, 10],
    "terms": {"lo": {"triangle": [0, 0, 6]}, "hi": {"triangle": [4, 10, 10]}},
}


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (csv("class,probability\nQ,0.1"), {}),
        (csv("name,probability\nQ,0.1"), {"kind": "classes"}),
        (csv("name,probability\nQ,0.1", "classes.csv"), {}),
    ],
)
def test_classes(file, options):
    (item,) = load(file, **options).items
    assert (item.key.kind, item.body) == ("probability-class", {"probability": 0.1})


def test_an_event_table_may_not_contradict_a_class_table():
    with pytest.raises(Invalid, match=r"given differently in c\.csv, line 2"):
        load(csv("name,class,probability\nA,Q,0.2"), csv("class,probability\nQ,0.1", "c.csv"))


def test_scenarios_by_row_or_by_column():
    long = csv("scenario;label;target;set;multiply\ns;Bad;A;0,5;\ns;;B;IGAZ;\ns;;C;;2")
    expected = {"set": {"A": 0.5, "B": True}}
    assert bodies(EVENTS, long)["s"] == {"label": "Bad", "multiply": {"C": 2}, **expected}
    assert bodies(EVENTS, csv("scenario,A,B,C\ns,0.5,true,"), kind="scenarios")["s"] == expected
    with pytest.raises(Invalid, match=r"line 3.*needs a target"):
        bodies(EVENTS, csv("scenario,target,set\ns,A,0.5\ns,B,"))


@pytest.mark.parametrize(
    "text",
    [
        "events\nA B\nnot A C",
        'rank,cut set\n1,"A, B"\n2,¬A & C',
        "events,,\nA,B,\nnot A,C,",
        "event 1,event 2\nA,B\n!A,C",
        "A,B,C\n1,1,0\n-1,0,1",
        "Paths\n\nrow;A;B;C\n1;x;x;\n2;not;;x",
    ],
)
def test_conjunction_matrices(text):
    assert bodies(EVENTS, csv(text))["t"] == {"rows": [["A", "B"], [{"not": "A"}, "C"]]}


def test_a_grid_in_which_zero_may_mean_not_is_refused():
    with pytest.raises(Invalid, match="0 may mean `not`"):
        bodies(EVENTS, csv("A,B,C\n1,1,-\n0,-,1"))


def test_a_matrix_keeps_the_labels_of_its_groups(project):
    project.put(EVENTS)
    project.set("hazard-function", "h", {"groups": {"g": {"label": "Fire", "rows": [["A"]]}}})
    project.put(csv("group,events\ng,B C"), name="h")
    assert project.body("hazard-function", "h")["groups"] == {
        "g": {"label": "Fire", "rows": [["B", "C"]]}
    }


@needs_reference
def test_the_published_cut_sets_give_the_published_probability():
    workspace = load(*sorted((REFERENCE / "runway").glob("*.csv")))
    result = workspace.assess("vehicle-conflict-cut-sets")["result"]
    assert result["probability"] == pytest.approx(1.585e-9, rel=1e-3)


def test_a_new_rule_table_takes_its_variables_from_its_headings():
    variables = {"linguistic-variables": {"x": LEVEL, "y": LEVEL}}
    assert bodies(variables, csv("No;if x;then y;weight\n1;lo;lo;\n2;hi;hi;0,5"))["t"] == {
        "inputs": {"x": "x"},
        "outputs": {"y": "y"},
        "table": {
            "columns": ["if x", "then y", "weight"],
            "rows": [["lo", "lo", None], ["hi", "hi", 0.5]],
        },
    }
    with pytest.raises(Invalid, match=r"t\.csv, line 3.*'high'"):
        bodies(variables, csv("if x,then y\nlo,lo\nhigh,hi"))


def test_a_rule_table_keeps_the_stored_variables_and_operators(project):
    project.set("linguistic-variable", "v", LEVEL)
    kept = {"inputs": {"x": "v"}, "outputs": {"y": "v"}, "conjunction": "product"}
    project.set("rule-base", "r", {**kept, "rules": ["if x is lo then y is lo"]})
    project.put(csv("Y,X\nhi,lo"), kind="rule-bases", name="r")
    table = {"columns": ["y", "x"], "rows": [["hi", "lo"]]}
    assert project.body("rule-base", "r") == {**kept, "table": table}


def test_a_scenario_table_makes_an_event_tree():
    table = csv("sequence,A,B,outcome\nS1,1,-,bad\nS2,0,yes,bad\nS3,0,0,")
    result = load(EVENTS, table).assess("t")["result"]
    assert result["outcomes"]["bad"]["probability"] == pytest.approx(0.1 + 0.9 * 0.1)
    with pytest.raises(Invalid, match=r"line 3: Column B: '2' is not 1"):
        load(EVENTS, csv("sequence,A,B\nS1,1,1\nS2,0,2"))


def test_states_follow_their_headings_not_their_order(project):
    events = [{"name": "A", "probability": 0.1}, {"name": "B", "probability": 0.2}]
    body = {"functional_events": events, "table": [{"sequence": "S", "states": "10"}]}
    project.set("event-tree", "t", body)
    assert project.changes(csv("b,a,Sequence\n0,1,S")) == {}


def test_a_crossing_table_changes_the_fields_that_it_names(project):
    before = project.example("crossing").body("level-crossing", "factory-siding")
    table = "field;value\nroad.car.per_day;900\nprotection_levels.lights.accident_factor;7,5%"
    project.put(csv(table), name="factory-siding")
    project.put(csv("name,Road width m\nfactory-siding,7"))
    before["road"]["car"]["per_day"], before["road_width_m"] = 900, 7
    before["protection_levels"][1]["accident_factor"] = 0.075
    assert project.body("level-crossing", "factory-siding") == before
    with pytest.raises(Invalid, match=r"line 2.*Did you mean 'per_day'"):
        project.put(csv("field,value\nroad.car.perday,1"), name="factory-siding")


def test_a_table_of_situations_takes_the_place_of_a_class_s_traffic(project):
    before = project.example("crossing").body("level-crossing", "factory-siding")
    table = "Situation;Vehicle;Period;Per day;Occupants\nrush;car;peak;450;1,2\nrest;car;;150;"
    project.put(csv(table), name="factory-siding")
    del before["road"]["car"]["per_day"]
    before["situations"] = {
        "rush": {"vehicle": "car", "period": "peak", "per_day": 450, "occupants": 1.2},
        "rest": {"vehicle": "car", "per_day": 150},
    }
    assert project.body("level-crossing", "factory-siding") == before
    with pytest.raises(Invalid, match=r"line 3.*no period 'noon'"):
        project.put(csv(table.replace("car;;", "car;noon;")), name="factory-siding")
