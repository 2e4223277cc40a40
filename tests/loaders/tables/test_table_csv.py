import re

import pytest

from kb.errors import Invalid
from tests.loaders.tables.sheet_support import bodies, csv, warnings
from tests.support import REFERENCE, needs_reference

CLEAN = {"A": {"label": "Első hiba", "probability": 5.5e-4}, "B": {"probability": 0.25}}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,label,probability\nA,Első hiba,5.5e-4\nB,,0.25", "utf-8"),
        ("name;label;probability\r\nA;Első hiba;5,50E-04\r\nB;;0,25\r\n;;\r\n", "cp1250"),
        ("name\tlabel\tprobability\r\nA\tElső hiba\t5,50E-04\r\nB\t\t25%\r\n", "utf-16"),
        ("Events\n\n Probability ,NAME,Label:\n0.055%, A , Első hiba\n \n.25,B,\n", "utf-8-sig"),
        ("In per cent\nname,label,probability\nA,Első hiba,0.055%\nB,,25%", "utf-8"),
        ('sep=|\nname|label|probability|\n"A" | "Első hiba" |5.5e-4|\nB||0.25|\n', "utf-8"),
        ('Runway, 2015\nID,label,Probability (%)\nA,Első hiba,"0,055"\nB,,25%\n', "utf-8"),
        ("name;label;probability;checked by\nA;Első hiba;0.00055;x\nB;;0,25;y\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(text, encoding):
    assert bodies(csv(text, encoding=encoding)) == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,probability\nA,0.1\nB,5.5", r"t.csv, line 3.*above 1"),
        ("name,probability\nA,0,5", "line 2.*0,5 looks like one number"),
        ("name,probability,source\nA,0,5", "0,5 looks like one number"),
        ("name,probability,source\nA,1,5E-04,", "1,5E-04 looks like one number"),
        ("name,label,probability\nA,one, two,0.1", "Column D has no heading"),
        ('name,value\nA,"1,234"', "may mean 1.234 or 1234.*--decimal"),
        ("name,probability\nA,#REF!", "the error #REF!"),
        ("name,probability\nA,05.jan", "not a number"),
        ('name,label,probability\nA,"x,0.1\nB,y,0.2', "line 2.*quotes do not pair"),
        ("name,probability\nA,0.1\nA,0.2", "line 3.*twice, first on line 2"),
        ("name,probability\n,0.1", "name is missing"),
        ("name,probability,Probability\nA,0.1,0.2", "Two columns"),
        ("name,class,probabilty\nA,,0.1", "Did you mean 'probability'"),
        ("name,probability,unit\nA,1e-5,per hour", "A rate is no probability"),
        ('name,interval\nA,"[0,1, 0,2]"', "one number or two"),
        ("name,class,probability\nA,Q,0.1\nB,Q,0.2", "0.2 here, but 0.1 on line 2"),
        ("name,class,probability\nA,QM,0.1\nB,qm.,0.1", "'QM' and 'qm.' look like one"),
        ("name,probability\nA,0.1\nB,0.2\nTotal,0.3", "line 4.*row of totals"),
        ("foo,bar\n3,4", "'foo', 'bar'.*--kind"),
        ("Percentages\nname,probability\nA,0.5", "line 1.*says 'Percentages'"),
        ("Failure rates per hour\nname,probability\nA,1e-5", "line 1.*says 'per hour'"),
        ("name,probability\n", "no rows"),
        ("", "empty"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(Invalid, match=message):
        bodies(csv(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,probability,owner\nA,0.1,x", "'owner' is not known, and was not read"),
        ("name,probability\nA,0.1\nSee the report,", "line 3.*no value"),
        ("name,probability,source\nA,0.1", "Lines 2 end early"),
        ("Failure rates\nname,probability\nA,1e-5", "line 1.*'Failure rates' was not read"),
        ("name;value\nA;1,234", "read with a decimal comma"),
        ("B,0.2\nname,probability\nA,0.1", "above it were not read: 1"),
        ("name,probability,revision\nA,0.1,B", "'revision' is not known"),
    ],
)
def test_nothing_is_skipped_or_assumed_silently(text, message):
    assert re.search(message, warnings(csv(text)))


def test_every_bad_cell_is_reported_at_once():
    with pytest.raises(Invalid) as error:
        bodies(csv("name,probability\nA,#N/A\nB,2\nC,1e999"))
    assert [problem.line for problem in error.value.problems] == [2, 3, 4]


def test_options_settle_what_is_ambiguous():
    file = csv("name:value\nk:1.234")
    assert bodies(file, delimiter=":", decimal="comma") == {"k": {"value": 1234}}
    for option in ({"delimiter": "ab"}, {"decimal": "dot"}, {"kind": "things"}):
        with pytest.raises(Invalid, match=next(iter(option))):
            bodies(csv("name,value\nk,1"), **option)


def test_a_table_changes_only_the_fields_that_it_holds(project):
    failure = {"model": "exponential", "rate": 1e-5}
    project.set("basic-event", "A", {"label": "Pump", "source": "Handbook", "failure": failure})
    project.put(csv("name,failure.rate\nA,2e-5"))
    assert project.body("basic-event", "A")["failure"] == {"model": "exponential", "rate": 2e-5}
    project.put(csv("name,label,probability\nA,,0.1"))
    assert project.body("basic-event", "A") == {"source": "Handbook", "probability": 0.1}


@needs_reference
def test_the_published_events_import_with_or_without_their_classes(project):
    events = REFERENCE / "runway" / "basic-events.csv"
    read = bodies(events)
    assert len(read) == 72 + 5
    assert read["Q"] == {"probability": 5.5e-4}
    assert read["BE68"] == {"label": "Aerodrome controller error", "class": "Q"}
    project.set("probability-class", "Q", {"label": "Human error", "probability": 5.5e-4})
    assert "Q" not in project.changes(events)
    assert project.changes(events) == {}
