"""Unknown content is planted at every place of a sample of each format. It must be reported."""

import json
import re
from copy import deepcopy
from pathlib import Path

import pytest
from lxml import etree

from kb.errors import Invalid
from loaders.base import Source
from loaders.yaml_text import dump_yaml
from tests.loaders.tables.sheet_support import bodies, exported, opened, saved, xlsx
from tests.support import fixture, load

FILES = Path(__file__).parent / "files"
PLANT = "zork"
MODEL = """
parameters:
  r: {distribution: {type: lognormal, mean: 1.0e-4, error_factor: 3}, label: A rate}
basic-events:
  a: {failure: {model: exponential, rate: r}, attributes: {room: cellar}}
  b: {failure: {model: exponential, rate: r}}
  c: {expression: "if(r > 0, 0.1, 0.2)"}
  h: {probability: true}
ccf-groups:
  g: {members: [a, b], model: beta-factor, factors: [0.1]}
fault-trees:
  t: {gates: {top: {or: [vote, {not: h}]}, vote: {atleast: 2, of: [a, b, c]}}}
event-trees:
  e:
    initiating_event: {name: start, frequency: 1, unit: per-year}
    tree:
      fork: f
      paths: [{state: x, formula: {tree: t}, set: {h: false}, sequence: s}]
petri-nets:
  n:
    places: {up: {tokens: 2, capacity: 3}, down: {}}
    transitions:
      fail: {rate: 1, servers: 2, inputs: {up: 1}, outputs: {down: 1}}
      mend: {rate: 1, inputs: {down: 1}, outputs: {up: 1}}
"""


def told(*files, **options):
    try:
        return "\n".join(map(str, load(*files, **options).warnings))
    except Invalid as error:
        return f"Refused. {error}"


def sample(name):
    if name in ("mef", "pnml"):
        return exported(load(MODEL).items, name)
    return Source(name, (FILES / name).read_bytes())


def attribute(element):
    element.set(PLANT, "7")


def child(element):
    etree.SubElement(element, PLANT, value="7")


def text(element):
    element.text = f"{element.text or ''} {PLANT} 7"


@pytest.mark.parametrize("plant", [attribute, child, text])
@pytest.mark.parametrize(
    "name", ["mef", "link-in-rule.xml", "histogram.xml", "pnml", "integer-division-silent.pnpro"]
)
def test_xml(name, plant):
    file = sample(name)
    root = etree.fromstring(file.data)
    # Each kind of element, in each kind of parent. The listed ones cannot bear on a number.
    places = {(e.getparent() is not None and e.getparent().tag, e.tag): e for e in root.iter("*")}
    inert = {"graphics", "position", "token"} | ({"label", "value"} if plant is text else set())
    silent = []
    for place, element in places.items():
        planted = deepcopy(root)
        plant(*planted.xpath(root.getroottree().getpath(element)))
        report = told(Source(file.name, etree.tostring(planted)))
        if not (element.tag in inert or PLANT in report or report.startswith("Refused")):
            silent.append(place)
    assert len(places) > 7
    assert silent == []


def mappings(value):
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value:
        if isinstance(inner, dict | list):
            yield from mappings(inner)


@pytest.mark.parametrize(("name", "dump"), [("m.yaml", dump_yaml), ("m.json", json.dumps)])
def test_knowledge_files(name, dump):
    document = json.loads(exported(load(MODEL).items, "json").data)
    for mapping in list(mappings(document)):
        mapping[PLANT] = [7]
        assert re.match(f"(?s)Refused.*{PLANT}", told(Source(name, dump(document).encode())))
        del mapping[PLANT]


@pytest.mark.parametrize("planted", [f"{PLANT}=7", f"[{PLANT}]", f"{PLANT} 7"])
def test_fis(planted):
    lines = sample("plain.fis").data.decode().split("\n")
    for at in range(len(lines) + 1):
        file = Source("t.fis", "\n".join([*lines[:at], planted, *lines[at:]]).encode())
        assert PLANT in told(file), at
    assert "'range' of [System]" in told(
        Source("t.fis", "\n".join([lines[0], "Range=1", *lines[1:]]).encode())
    )


@pytest.mark.parametrize("project", ["runway", "crossing"])
def test_every_kind_of_sheet(project):
    file = exported([*fixture(project).items, *load(MODEL).items], "xlsx")
    book = opened(file)
    tables = [
        sheet for sheet in book if sheet.title not in ("about", "exported") and sheet.max_row > 1
    ]
    sheets = list({sheet["A1"].value[:3]: sheet for sheet in tables}.values())
    for number, sheet in enumerate(sheets):
        column = sheet.max_column + 1
        sheet.cell(1, column, f"{PLANT}{number}"), sheet.cell(2, column, "seven")
    assert len(sheets) > 4
    report = told(saved(book))
    if report.startswith("Refused"):  # a rule table takes the column for an input, and has none
        assert PLANT in report
    else:
        report += str(bodies(saved(book)))  # a hazard keeps the column as an attribute
        assert [s.title for n, s in enumerate(sheets) if f"{PLANT}{n}" not in report] == []


@pytest.mark.parametrize(
    "name",
    [
        "fit-table.csv",
        "gates-down.csv",
        "gates-across.csv",
        "spaced-cut-sets.csv",
        "review-dates.csv",
    ],
)
def test_tables(name):
    header, *rows = sample(name).data.decode().splitlines()
    events = [] if name == "review-dates.csv" else [sample("three-events.csv")]
    for lines in (
        [f"{header},{PLANT}", *(f"{row},7" for row in rows)],
        [PLANT, "", header, *rows],
        [header, *rows, "," * min(header.count(","), 2) + PLANT],
    ):
        report = told(
            Source("t.csv", "\n".join(lines).encode()), sample("spaced-events.csv"), *events
        )
        assert PLANT in report or re.match("Refused. t.csv, line", report), lines


def test_what_a_workbook_holds_beside_its_cells():
    from openpyxl.comments import Comment

    def change(sheet):
        sheet["B2"].comment, sheet["B3"].number_format = Comment("per year", "QA"), '0.0" FIT"'

    report = told(xlsx([["name", "probability"], ["a", 0.1], ["b", 0.2]], change))
    assert "notes were not read" in report
    assert "adds words to a number" in report


def test_an_unknown_number_in_a_model_is_refused_until_the_user_vouches_for_it():
    net = Source("n.pnpro", sample("old-arc-weight.pnpro").data.replace(b"multiplicity", b"times"))
    assert re.match("Refused.*line 11.*'times' of <arc>.*--ignore times", told(net))
    assert told(net, ignore=["times"]).endswith("The attribute 'times' of <arc> was not read.")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("t.txt", 'toplevel "a";\n"a" or "b" "c";', "Galileo"),
        ("t.ftp", "G1 + A B\nG2 * C D\nENDTREE\nPROCESS G1\nIMPORT\n0.1 A\n", "FTREX"),
        ("t.txt", "G1 + A G2\nG2 * C D\n", "FTREX"),
        ("t.FTL", "DEMO, COOL =\nCOOL OR A B\n^EOS\n", "SAPHIRE"),
        ("t.BEI", "*Name, FdT, UdC, Prob\nA, 1, , 1E-3\n", "SAPHIRE"),
        ("t.json", '{"version": "1.0", "saphiresolveinput": {}}', "SAPHIRE"),
        ("t.fcl", "FUNCTION_BLOCK tip\nVAR_INPUT\n  x : REAL;\nEND_VAR\n", "FCL"),
        ("t.fll", "Engine: tip\nInputVariable: x\n  enabled: true\n", "fuzzylite"),
        ("t.csv", "%PDF-1.7\n1 0 obj\n", "PDF"),
        ("t.xls", "<html><table><tr><td>a</td></tr></table></html>", "web page"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, text, words):
    assert re.fullmatch(
        f"Refused. {name}: This is [^\n]*{words}[^\n]*does not read\\. .+",
        told(Source(name, text.encode())),
    )
