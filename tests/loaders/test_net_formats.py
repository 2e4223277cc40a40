import json

import pytest

from kb.errors import Invalid
from loaders.base import Source, WriteOptions
from loaders.formats import write
from tests.support import REFERENCE, fixture, load, needs_reference

FILES = [
    "batch_queue.pnpro",
    "pipe_ClassicGSPN.xml",
    "pipe_CourierProtocol.xml",
    "pipe_fms.xml",
    "qcomp_readers-writers.pnpro",
    "storm_kanban2.pnml",
]


def exported(workspace, name=None):
    out = write("pnml", workspace.items, WriteOptions("files", name=name))
    return load(Source("out.pnml", out.data)), " ".join(out.warnings)


def pnml(inside):
    return Source("net.pnml", f"<pnml>\n<net id='n'>\n{inside}</net></pnml>".encode())


def part(name, value):
    return f"<{name}><value>{value}</value></{name}>"


def pnpro(nodes, edges=""):
    page = f"<gspn name='g'>\n<nodes>{nodes}</nodes><edges>{edges}</edges></gspn>"
    return Source("net.pnpro", f"<project>{page}</project>".encode())


TIMED = f"<transition id='t'>{part('rate', 2)}{part('timed', 'true')}</transition>"


@needs_reference
@pytest.mark.parametrize("name", FILES)
def test_reference_nets_match_before_and_after_export(name):
    expected = json.loads((REFERENCE / "petri" / "expected.json").read_text())[name]
    workspace = load(REFERENCE / "petri" / name, values=expected["constants"])
    assert not workspace.warnings
    result = workspace.assess()["result"]
    assert result["states"] == expected["tangible_states"]
    for field in ("mean_tokens", "throughput"):
        assert result["steady_state"][field] == pytest.approx(expected[field], rel=1e-6, abs=0)
    assert exported(workspace)[0].assess()["result"]["steady_state"] == result["steady_state"]


@needs_reference
def test_a_template_is_asked_for_and_can_be_set_by_the_request():
    workspace = load(REFERENCE / "petri" / "qcomp_readers-writers.pnpro")
    assert "K is a template" in workspace.warnings[0].message
    with pytest.raises(Invalid, match="--set K=5"):
        workspace.assess()
    with pytest.raises(Invalid, match="give 'K' a value"):
        exported(workspace)
    assert workspace.assess(None, {"set": {"K": 5}})["result"]["states"] == 201


def test_export_keeps_the_results_and_names_what_is_lost():
    workspace = load("""
parameters: {load: {value: 120, unit: per-hour}}
petri-nets:
  "queue <&>":
    time_unit: minutes
    mission_time: 3
    constants: {K: {value: 6}}
    places: {vár: {capacity: K, position: [5, 7]}, shut: {capacity: 0}}
    transitions:
      arrive: {rate: load, outputs: {vár: 1}, inhibitors: {vár: K - 1}}
      serve: {rate: 0.7, servers: 2, inputs: {vár: 1}}
      blocked: {weight: 1, outputs: {shut: 1}}
    measures: {full: {when: {vár: {at_least: K - 1}}}}
""")
    again, warnings = exported(workspace)
    before, after = (w.assess("queue <&>")["result"] for w in (workspace, again))
    assert {**before, "constants": None} == {**after, "constants": None}
    assert again.items[0].body["places"]["vár"]["position"] == [5, 7]
    for loss in ("parameter load", "present values", "'serve' for single", "measures"):
        assert loss in warnings


def test_a_crossing_exports_as_its_net():
    net, warnings = exported(fixture("crossing"), "factory-siding")
    per_minute = net.assess()["result"]["steady_state"]["measures"]
    assert per_minute["accidents"] * 525_600 == pytest.approx(0.711261, rel=1e-5)
    assert "costs" in warnings


@pytest.mark.parametrize(
    ("written", "capacity"),
    [("0", None), ("", None), ("Default,-1", None), ("3", 3), ("Default,3", 3), ("Default,0", 0)],
)
def test_capacities_of_both_dialects(written, capacity):
    place = f"<place id='p'>{part('capacity', written)}</place>"
    assert load(pnml(place + TIMED)).items[0].body["places"]["p"].get("capacity") == capacity


def test_standard_pages_references_and_rate_definitions():
    text = f"""<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml"><net id="n"><page id="a">
      <definition name="mu" expression="6"/><stategroup/>
      <place id="p"><initialMarking><text>3</text></initialMarking></place>
      <page id="b"><referencePlace id="same" ref="p"/>
      <transition id="t">{part("rate", 1)}{part("timed", "true")}{part("infiniteServer", "true")}
        <toolspecific tool="PIPE" rateDefinition="mu"/></transition>
      <arc source="same" target="t"/><arc source="t" target="p"/></page></page></net></pnml>"""
    answer = load(Source("a.pnml", text.encode())).assess("a")
    assert answer["result"]["steady_state"]["throughput"] == {"t": 18}
    assert "line 2: <stategroup> in <page> was not read" in answer["warnings"][0]


def test_greatspn_expressions_are_translated():
    nodes = """<constant name="N" value="4"/><constant name="pi" value="N-1"/>
      <place name="p" marking="Max[pi,2]" x="1" y="2"/>
      <transition name="t" type="EXP" delay="1e-3*N"/>"""
    edges = "<arc tail='p' head='t' kind='INPUT'/><arc tail='t' head='p' kind='OUTPUT'/>"
    workspace = load(pnpro(nodes, edges))
    assert workspace.assess()["result"]["steady_state"]["throughput"]["t"] == pytest.approx(0.012)
    assert workspace.items[0].body["places"]["p"]["position"] == [20, 40]


def test_a_value_for_no_constant_is_not_ignored():
    workspace = load(pnpro("<constant name='mu' value='1'/>" + NODES), values={"muu": 2})
    assert "Did you mean 'mu'" in workspace.warnings[0].message


PLACE = "<place id='p'/>"
NODES = "<place name='p'/><transition name='t' type='EXP'/>"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pnml(PLACE + "<transition id='t'/>"), "line 3: Transition 't' has no timing"),
        (pnml(PLACE + PLACE + TIMED), "'p' is defined twice"),
        (pnml(PLACE + TIMED + "<arc source='pp' target='t'/>"), "Did you mean 'p'"),
        (pnml(PLACE + TIMED + "<arc source='p' target='p'/>"), "must join a place and a"),
        (pnml(PLACE + TIMED + "<arc source='p' target='t'/>" * 2), "given twice"),
        (pnml(PLACE + TIMED + "<arc source='p' target='t' type='reset'/>"), "'reset'"),
        (pnml(PLACE + TIMED.replace(">2<", ">0,5<")), "decimal point"),
        (pnml(PLACE + TIMED.replace(">2<", ">-2<")), "line 3.*may not be negative"),
        (pnml(PLACE + TIMED.replace(">2<", ">#(p)<")), "depends on the marking"),
        (pnml(PLACE + TIMED.replace("true", "yes")), "true or false"),
        (pnml(f"<place id='p'>{part('initialMarking', 'A,1,B,2')}</place>{TIMED}"), "Coloured"),
        (pnml(f"<place id='p'>{part('initialMarking', '1.5')}</place>{TIMED}"), "whole number"),
        (Source("a.pnml", b"<pnml/>"), "no <net>"),
        (pnpro(NODES.replace("EXP", "GEN")), "line 2: .*only EXP and IMM"),
        (pnpro(NODES.replace("type=", "guard='#p==1' type=")), "has a guard"),
        (pnpro(NODES.replace("type=", "delay='mu' type=")), "no constant 'mu'"),
        (pnpro(NODES, "<arc tail='p' head='t' kind='OUTPUT'/>"), "cannot lead from"),
        (pnpro(NODES + "<color-class name='C'/>"), "Coloured"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(source, message):
    with pytest.raises(Invalid, match=message):
        load(source)


@pytest.mark.parametrize(
    ("marking", "tokens"),
    [
        ("7/2", 3),
        ("20/3/2", 3),
        ("5+(0-7)/2", 2),
        ("Ceil[7/2]", 4),
        ("2*H", 6),
        ("Max[7/2,1]*2", 6),
    ],
)
def test_greatspn_divides_integers_as_java_does(marking, tokens):
    net = pnpro(
        f"<constant name='H' consttype='INTEGER' value='7/2'/><place name='p' marking='{marking}'/>"
        "<transition name='t' type='EXP' delay='1/2' nservers='1' height='2.0' delay-x='0.5'/>",
        "<arc kind='INPUT' tail='p' head='t'/><arc kind='OUTPUT' tail='t' head='p'/>",
    )
    workspace = load(net)
    steady = workspace.assess()["result"]["steady_state"]
    assert (steady["mean_tokens"]["p"], steady["throughput"]["t"]) == (tokens, 0.5)
    assert not [warning for warning in workspace.warnings if "read" in warning.message]


def test_a_leading_minus_that_greatspn_reads_otherwise_is_refused():
    with pytest.raises(Invalid, match="Add brackets"):
        load(pnpro("<place name='p' marking='-1+5'/>"))
