"""Gate tables, cut-set reports, and a table's own headings."""

import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from kb.errors import Invalid
from kb.items import same
from loaders.base import ReadOptions
from loaders.tables.batch import open_batch
from tests.loaders.tables.sheet_support import bodies, csv, exported, warnings, xlsx
from tests.support import import_text, load

EVENTS = csv("name,probability\na,0.1\nb,0.2\nmain pump,0.3", "events.csv")
EITHER = 1 - (1 - 0.1 * 0.2) * (1 - 0.3)  # a and b, or the main pump


def probability(*files, **options):
    return load(*files, **options).assess()["result"]["probability"]


@pytest.mark.parametrize(
    "text",
    [
        'Gate,Type,Inputs\ntop,OR,"both, main pump"\nboth,AND,"a, b"',
        "Gate ID;Gate type;Children\ntop;OR gate;both main pump\nboth;Inhibit;a b",
        "top,Or,both main pump\nboth,And,a b",
        "gate,type,inputs\ntop,+,both,main pump\nboth,*,a,b",
        "Event,Gate,Input 1,Input 2\ntop,or,both,main pump\nboth,2 of 2,a,b",
        "gate,type,input\ntop,or,both\ntop,or,main pump\nboth,and,a\n,,b",
        "gate,type,k,inputs\ntop,vote,1,both;main pump\nboth,VOTE,2,a;b",
        'gate,type,inputs\ntop,nand,"not both, /main pump"\nboth,null,x\nx,and,"a\nb"',
        "id,type,parent\ntop,or,\nboth,and,top\na,basic,both\nb,BE,both\nmain pump,,top",
    ],
)
def test_one_tree_in_many_layouts(text):
    assert probability(csv(text), EVENTS) == approx(EITHER)


def test_two_tables_may_each_give_some_fields_of_an_event():
    gates = csv("name,type,inputs,description\ntop,or,a,\na,basic,,Pump")
    assert bodies(gates, EVENTS)["a"] == {"probability": 0.1, "description": "Pump"}
    with pytest.raises(Invalid, match="'a' is given differently"):
        load(EVENTS, csv("name,rate (FIT)\na,1"))


def test_events_may_stand_among_the_gates():
    table = csv(
        "name,type,inputs,probability,description\ntop,or,a b,0.28,No flow\na,basic,,0.1,Pump\n"
        "b,undeveloped,,20%,"
    )
    assert probability(table) == approx(0.28)
    assert bodies(table)["a"] == {"probability": 0.1, "description": "Pump"}
    assert "those on lines 2 were not read" in warnings(table)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("top,PAND,a b,", "line 2.*dynamic gate"),
        ("top,1oo2,a b,", "Write 2/2 for the first, or 1/2"),
        ("top,2/3,a b,", "says 3 inputs, and the gate has 2"),
        ("top,vote,a b,", "how many"),
        ("top,ore,a b,", "'ore' is not one of"),
        ("top,,a b,", "'' is not one of"),
        ("top,not,a b,", "has one input"),
        ("top,or,,", "no input"),
        ("top,or,a x,", "line 2.*no gate or basic-event 'x'"),
        ("top,or,a,b", "'b' looks like an input"),
        ("top,or,a,\ntop,and,b,", "line 3.*given twice"),
        ("top,or,a g,\ntop,or,b g,\ng,or,a,", "line 3.*given twice"),
        ("top,or,a,\n,and,b,", "line 3.*name is missing"),
    ],
)
def test_a_doubtful_gate_is_refused(rows, message):
    with pytest.raises(Invalid, match=message):
        load(csv(f"gate,type,inputs,description\n{rows}"), EVENTS)


def test_a_spreadsheets_date_for_two_of_three_is_refused():
    import datetime

    rows = [["gate", "type", "inputs"], ["top", datetime.date(2027, 2, 3), "a, b, main pump"]]
    with pytest.raises(Invalid, match="holds the date"):
        load(xlsx(rows), EVENTS)


NAMES = ["a", "b", "a b", "I/O", "/a", "not a", "x, y", "[z]", "{w}", "1", "true", "=c"]
formulas = st.recursive(
    st.sampled_from([*NAMES, True, {"event": "a"}]),
    lambda inner: st.one_of(
        st.builds(
            lambda k, v: {k: v},
            st.sampled_from(["and", "or", "nor"]),
            st.lists(inner, min_size=1, max_size=3),
        ),
        st.builds(lambda v: {"not": v, "label": " A, label"}, inner),
        st.builds(lambda v: {"atleast": 1, "of": [v, "other"]}, inner),
    ),
    max_leaves=5,
)


@settings(max_examples=25)
@given(formulas, st.sampled_from(["down", "across"]))
def test_any_tree_comes_back_from_its_gate_table(formula, layout):
    events = {"basic-events": {name: {} for name in (*NAMES, "other")}}
    tree = {"gates": {"top": formula, "spare": {"or": ["a"]}}, "top": "top", "label": "A tree"}
    file = exported(load(events, {"fault-trees": {"t": tree}}).items, "csv", layout=layout)
    assert b"t.csv" in file.data
    assert same(bodies(file)["t"], tree)


def test_both_layouts_are_written_plainly(project):
    project.put(EVENTS, csv("gate,type,inputs\ntop,2/3,a b main pump"))
    for layout, expected in (
        ("down", ["gate,type,inputs,fault-tree", 'top,2 of 3,"a, b, main pump",t']),
        ("across", ["gate,type,input 1,input 2,input 3,fault-tree", "top,2 of 3,a,b,main pump,t"]),
    ):
        lines = project.export("csv", name="t", layout=layout).data.decode().splitlines()
        assert [line.rpartition(",")[0] for line in lines] == expected


def test_all_trees_go_whole_into_one_file():
    trees = {
        "t": {"mission_time": 24.0, "label": "T", "gates": {"top": {"or": ["a", {"tree": "u"}]}}},
        "u": {"gates": {"top": {"and": ["a", "b"]}}},
    }
    file = exported(load(EVENTS, {"fault-trees": trees}).items, "csv", kind="fault-trees")
    assert file.name == "export.csv"
    assert same({name: bodies(file, EVENTS)[name] for name in trees}, trees)


def test_a_gate_table_keeps_what_it_has_no_column_for(project):
    project.put(EVENTS)
    project.set("fault-tree", "t", {"gates": {"top": {"or": ["a"], "label": "L"}}, "source": "S"})
    import_text(project.base, csv("gate,type,inputs\ntop,and,a main pump"))  # by the stored names
    expected = {"gates": {"top": {"and": ["a", "main pump"], "label": "L"}}, "source": "S"}
    assert project.body("fault-tree", "t") == expected


@pytest.mark.parametrize(
    "text",
    [
        "#,Prob/Freq,Total %,Cut Set,Description\nTotal,3.14E-1,100,Displaying 2 Cut Sets. (2 "
        "Original),\n1,3E-1,95,,\n,3E-1,,main pump,P\n2,2E-2,6,,\n,1E-1,,a,A\n,2E-1,,b,B",
        "Cut set no.,Event\n1,a\n1,b\n2,main pump",
        "Cut set,Basic events\n1,a * b\n2,main pump",
        "no,cut set\n1,a\n,b\n2,main pump\nTotal,",
        "rank,cut set\n1,main pump\n1,a b",
    ],
)
def test_cut_sets_as_tools_print_them(text):
    assert probability(csv(text), EVENTS) == approx(EITHER)


def test_a_saphire_report_of_two_trees_with_a_success_term():
    report = csv(
        ", Fault Tree/CS#, Prob./Freq., Total %, Cut Sets\nX, 1, 100%, Displaying 1 of 1 cut sets\n"
        "1, 1, 100%, a, /b\nY, 1, 100%, Displaying 1 of 1 cut sets\n1, 1, 100%, b"
    )
    found = bodies(report, EVENTS)
    assert (found["X"], found["Y"]) == ({"rows": [["a", {"not": "b"}]]}, {"rows": [["b"]]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cut set,probability\na,0.02\nb,", "line 3.*may continue"),
        ("cut set\na *\nb", "line 2.*may run on"),
        ("rank,cut set\n1,a\n1,b", "--column 'rank=cut set number'"),
        ("#,cut set,probability\n1,a,0.1\n,b,0.2", "line 3.*may continue"),
        ("#,cut set\nTotal,Displaying 1 of 9 cut sets\n1,a", "lower bound.*--ignore truncation"),
        ("#,cut set\nTotal,Displaying 2 of 2 cut sets\n1,a", "announces 2 cut sets here, and 1"),
    ],
)
def test_doubtful_cut_sets_are_refused(text, message):
    with pytest.raises(Invalid, match=message):
        load(csv(text), EVENTS)


def test_a_list_that_can_be_cut_in_two_ways_is_refused():
    with pytest.raises(Invalid, match="in two ways"):
        load(csv("cut set\na b"), EVENTS, "basic-events: {a b: {probability: 0.5}}")


@pytest.mark.parametrize(
    ("text", "name", "body"),
    [
        ("Anlage 3\nBauteil;Wert (%)\nc;5", "c", {"probability": 0.05}),
        ("Part's no;Q\nc;0,5", "c", {"probability": 0.5}),
        ("Tor;Art;Eingänge\ntop;OR;a b", "t", {"gates": {"top": {"or": ["a", "b"]}}}),
        (
            "Bauteil;Ausfälle [FIT]\nc;5",
            "c",
            {"failure": {"model": "exponential", "rate": 5e-9, "time_unit": "hours"}},
        ),
    ],
)
def test_the_refusal_offers_the_line_to_paste(text, name, body):
    with pytest.raises(Invalid) as refusal:
        load(csv(text), EVENTS)
    pasted = shlex.split(re.search("as in: (.*')", str(refusal.value))[1])
    assert set(pasted[::2]) == {"--column"}
    assert bodies(csv(text), EVENTS, columns=pasted[1::2])[name] == body


def test_a_chosen_column_wins_over_a_known_heading():
    table = csv("name,tag no,probability,new\nPump,P-1,0.1,0.2")
    columns = ["tag no=name", "name=label", "NEW=probability"]
    assert bodies(table, columns=columns) == {"P-1": {"label": "Pump", "probability": 0.2}}
    assert "'probability' is not known" in warnings(table, columns=columns)
    assert not warnings(table, columns=[*columns, "probability=ignore"])


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("nmae=label", "No table here has a column 'nmae'"),
        ("x=lable", "cannot use. Did you mean 'label'"),
        ("x", "not of the form HEADING=FIELD"),
    ],
)
def test_a_mistyped_mapping_is_refused(column, message):
    with pytest.raises(Invalid, match=message):
        load(csv("name,probability,x\na,0.1,y"), columns=[column])


def test_a_batch_takes_mappings_and_heeds_its_title(tmp_path):
    (path := tmp_path / "rows.csv").write_text("Cases\nPump,old\n0.1,x\n0.2,7")
    with open_batch(path, ReadOptions(columns=["Pump=a", "old=ignore"])) as table:
        assert (table.columns, next(table.chunks()).columns) == (["a"], [[0.1, 0.2]])
    path.write_text("Values x 10^-3\na,b\n1,2")
    with pytest.raises(Invalid, match="model's own units"), open_batch(path):
        pass
