import math

import pytest

from kb.errors import Invalid
from loaders.base import Source
from tests.loaders.mef.peers import figures
from tests.support import load


def mef(text, name="model.xml"):
    return Source(name, f"<opsa-mef>{text}</opsa-mef>".encode())


def event(name, value, more=""):
    value = value if isinstance(value, str) else f'<float value="{value}"/>'
    return f'<define-basic-event name="{name}" {more}>{value}</define-basic-event>'


def gate(name, formula, more=""):
    return f'<define-gate name="{name}" {more}>{formula}</define-gate>'


def tree(name, *definitions):
    return f'<define-fault-tree name="{name}">{"".join(definitions)}</define-fault-tree>'


def bodies(workspace):
    return {item.key.name: item.body for item in workspace.items}


A, B, C = (f'<event name="{name}"/>' for name in "abc")
DATA = f"<model-data>{event('a', 0.1)}{event('b', 0.2)}{event('c', 0.3)}</model-data>"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (A, 0.1),
        (f"<null>{A}</null>", 0.1),
        (f"<and>{A}<not>{B}</not></and>", 0.08),
        (f"<or>{A}{B}<constant value='false'/></or>", 0.28),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<iff>{A}{B}</iff>", 0.74),
        (f"<imply>{A}{B}</imply>", 0.92),
        (f"<atleast min='2'>{A}{B}{C}</atleast>", 0.098),
        (f"<cardinality min='1' max='2'>{A}{B}{C}</cardinality>", 0.49),
    ],
)
def test_every_connective(formula, expected):
    workspace = load(mef(tree("t", gate("top", formula))), mef(DATA, "data.xml"))
    assert figures(workspace) == {"top": pytest.approx(expected)}


def test_a_private_name_hides_a_public_one_only_in_its_own_container():
    part = gate("g", f"<and>{A}{B}</and>") + event("a", 0.5) + gate("open", A, 'role="public"')
    top = f'<or><gate name="part.g"/><and>{A}<gate name="open"/></and></or>'
    part = "<label>A part</label>" + part
    component = f'<define-component name="part" role="private">{part}</define-component>'
    workspace = load(mef(tree("t", gate("g", top), component) + DATA))
    assert figures(workspace) == {"top": pytest.approx(0.5 * 0.28)}
    assert bodies(workspace)["t.part.a"] == {"probability": 0.5}
    assert list(bodies(workspace)["t"]["gates"]) == ["g", "part.g", "open"]
    assert bodies(workspace)["t"]["attributes"] == {"part.label": "A part"}


def test_a_private_gate_may_be_named_like_an_event():
    inner = gate("a", '<and><basic-event name="a"/><basic-event name="b"/></and>', 'role="private"')
    assert figures(load(mef(tree("t", inner) + DATA))) == {"top": pytest.approx(0.02)}


def test_labels_and_attributes():
    notes = (
        '<label> Pump\n  fails </label><attributes><attribute name="room" value="7"/></attributes>'
    )
    found = bodies(load(mef(tree("t", gate("g", notes + A), event("a", notes)))))
    assert found["a"] == {"label": "Pump fails", "attributes": {"room": "7"}}
    assert found["t"]["gates"]["g"] == found["a"] | {"event": "a"}


@pytest.mark.parametrize(
    "text",
    [
        '<!DOCTYPE open-psa SYSTEM "absent.dtd">\n<open-psa>{}</open-psa>',
        '<opsa-mef xmlns="urn:example:mef">{}</opsa-mef>',
        "{}",
    ],
)
def test_other_roots_and_gates_outside_a_tree(text):
    workspace = load(Source("plant.xml", text.format(gate("g", A) + event("a", 0.1)).encode()))
    assert figures(workspace, "plant") == {"top": 0.1}


RATE = '<define-parameter name="r" unit="years-1"><float value="0.5"/></define-parameter>'


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ('<parameter name="r"/>', "converted to hours"),
        ('<div><parameter name="r"/><int value="8760"/></div>', "taken as written"),
    ],
)
def test_a_yearly_rate_is_converted_exactly_once(rate, words):
    law = f"<exponential>{rate}<system-mission-time/></exponential>"
    workspace = load(mef(tree("t", gate("g", A), event("a", law), RATE)))
    assert figures(workspace) == {"top": pytest.approx(1 - math.exp(-0.5))}
    assert words in workspace.warnings[0].message


def group(model, factors):
    members = '<members><basic-event name="x"/><basic-event name="y"/></members>'
    total = '<distribution><float value="0.1"/></distribution>'
    return (
        f'<define-CCF-group name="g" model="{model}">{members}{total}{factors}</define-CCF-group>'
    )


def event_tree(start, definitions=""):
    inside = f'<define-sequence name="s"/>{definitions}<initial-state>{start}</initial-state>'
    return f'<define-event-tree name="et">{inside}</define-event-tree>'


END = '<sequence name="s"/>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<define-substitution name="s"/>', "<define-substitution> 's' is not supported"),
        ('<define-alignment name="phases"/>', "<define-alignment> 'phases'"),
        ('<define-extern-library name="l" path="l"/>', "No outside code"),
        ('<include file="more.xml"/>', "Nothing is fetched"),
        (
            '<i:include xmlns:i="http://www.w3.org/2001/XInclude" href="m.xml"/>',
            "Nothing is fetched",
        ),
        ('<define-gaet name="g"/>', "Did you mean 'define-gate'"),
        (tree("t", gate("g", f"<inhibit>{A}{B}</inhibit>")), "<inhibit> is not supported"),
        (
            tree("t", gate("g", '<event name="a" negated="true"/>')),
            "attribute 'negated' of <event> cannot be read",
        ),
        (tree("t", gate("g", A + B)), "takes one formula"),
        (tree("t", gate("g", '<gate name="a"/>')), "'a' is a basic-event"),
        (tree("t", gate("g", '<gate name="h"/>')), "no gate 'h'"),
        (tree("t", gate("g", '<or><gate name="g"/></or>')), "cycle"),
        (tree("t", gate("g", f'<atleast min="2">{A}{A}{B}</atleast>')), "named twice"),
        (
            tree("t", gate("g", A, 'role="private"')) + tree("u", gate("h", '<gate name="g"/>')),
            "Write t.g",
        ),
        (event("a", 0.5), "'a' is defined already"),
        (event("e", 1.5), "above 1"),
        (event("e", "<float value='NaN'/>"), "not a finite number"),
        (event("e", "<float value='0,1'/>"), "decimal point"),
        (event("e", "<GLM><float value='0.1'/></GLM>"), "takes 4 arguments"),
        (event("e", "<parameter name='p'/>"), "'p'"),
        (event("e", "<extern-function name='f'/>"), "<extern-function> 'f'"),
        (RATE + event("e", "<parameter name='r' unit='fit'/>"), "its unit is years-1"),
        (RATE.replace("years-1", "weekly"), "unit 'weekly'"),
        (group("binomial", ""), "model 'binomial'"),
        (group("MGL", '<factor level="3"><float value="0.1"/></factor>'), "levels must run from 2"),
        ('<define-initiating-event name="i" event-tree="x"/>', "no event tree 'x'"),
        (event_tree('<sequence name="z"/>'), "no sequence 'z'"),
        (event_tree(f'<if><bool value="true"/><block/></if>{END}'), "<if> is not supported"),
        (event_tree(f'<event-tree name="et"/>{END}'), "must come last"),
        (
            event_tree(f'<rule name="r"/>{END}')
            + '<define-rule name="r"><rule name="r"/></define-rule>',
            "themselves",
        ),
        (event_tree(""), "must end in"),
    ],
)
def test_refusals_name_their_line(text, message):
    with pytest.raises(Invalid, match=message) as caught:
        load(mef(f"{DATA}\n\n{text}"))
    assert {(p.file, p.line) for p in caught.value.problems} == {("model.xml", 3)}


def test_all_faults_come_at_once():
    with pytest.raises(Invalid) as caught:
        load(mef("\n".join(["<odd/>", event("a", 2), tree("t", gate("g", "<vote/>"))])))
    assert [problem.line for problem in caught.value.problems] == [1, 2, 3]


def test_an_entity_is_never_read(tmp_path):
    (tmp_path / "outside").write_text("text")
    head = f'<!DOCTYPE opsa-mef [<!ENTITY e SYSTEM "{(tmp_path / "outside").as_uri()}">]>'
    with pytest.raises(Invalid, match="entities are not supported"):
        load(Source("m.xml", f"{head}<opsa-mef><label>&e;</label></opsa-mef>".encode()))


def test_house_events_rules_and_links():
    def path(state, formula, end):
        return f'<path state="{state}"><collect-formula>{formula}</collect-formula>{end}</path>'

    switch = '<set-house-event name="h"><constant value="true"/></set-house-event>'
    forks = path("ok", f"<not>{A}</not>", END) + path("failed", A, f'{switch}<sequence name="on"/>')
    first = event_tree(
        f'<fork functional-event="f">{forks}</fork>',
        '<define-functional-event name="f"/>'
        '<define-sequence name="on"><event-tree name="next"/></define-sequence>',
    )
    second = """<define-event-tree name="next">
      <define-sequence name="bad"><block><rule name="both"/></block></define-sequence>
      <initial-state><sequence name="bad"/></initial-state></define-event-tree>"""
    rule = f"""<define-rule name="both"><collect-formula>{B}</collect-formula>
      <collect-formula><or>{C}<house-event name="h"/></or></collect-formula></define-rule>"""
    house = '<define-house-event name="h"><constant value="false"/></define-house-event>'
    starts = "".join(f'<define-initiating-event name="{i}" event-tree="et"/>' for i in ("i", "j"))
    workspace = load(mef(starts + first + second + rule + house + DATA))
    for model in ("et", "j"):
        assert figures(workspace, model) == pytest.approx({"s": 0.9, "bad": 0.02})
    assert figures(workspace, "next") == pytest.approx({"bad": 0.06})
