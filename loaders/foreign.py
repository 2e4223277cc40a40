"""Formats that we do not read, so that a refusal can name the format and the way round."""

import re
from pathlib import PurePath
from typing import NamedTuple

from kb.errors import Problem

_AS_TABLES = (
    "Export its gates and its basic events as CSV or xlsx tables, or as Open-PSA XML, "
    "and import those."
)
_AS_GATES = "Write its gates as a table (gate, type, inputs), or convert it to Open-PSA XML."
_AS_FIS = "Convert it to a MATLAB .fis file, as fuzzylite can, and import that."
_AS_NET = "If it is a Petri net, save it as GreatSPN .pnpro or as PIPE's PNML."
_AS_SHEET = "Copy its table into a spreadsheet, and import that as CSV or xlsx."


class Foreign(NamedTuple):
    what: str
    way_round: str
    suffixes: str
    mark: str = ""  # a pattern that the start of such a file holds


_FORMATS = (
    Foreign(
        "a Galileo fault tree",
        f"{_AS_GATES} Dynamic gates need a Petri net.",
        ".dft",
        r'(?im)^[ \t]*toplevel\s+"?[^\s";,]+"?\s*;',
    ),
    Foreign(
        "an FTREX fault tree",
        f"{_AS_GATES} Its `*` is AND, and its `+` is OR.",
        ".ftp",
        r"(?m)^[ \t]*ENDTREE\s*$|\A(\S+ +[*+]( +\S+)+ *(\r?\n|\Z)){2}",
    ),
    Foreign(
        "a SAPHIRE file",
        "Publish the cut sets and the basic events from SAPHIRE as CSV, or convert the model "
        "to Open-PSA XML.",
        ".sra .mard .ftl .ftd .ftc .bei .bed .bea .etl .etd .sqc .sql .jsinp .jscut",
        r"(?im)^\^EOS\s*$|\A[^\n,]+, *[^\n,]+ =\s*\n\S+ +(and|or|tran|\d+/\d+)\b"
        '|"saphiresolveinput"',
    ),
    Foreign("a CAFTA file", _AS_TABLES, ".caf .rr .cut"),
    Foreign("a RiskSpectrum file", _AS_TABLES, ".rsa .rpp .rsd"),
    Foreign("an Isograph project", _AS_TABLES, ".rwb .rwbx .awb .awbx .psa"),
    Foreign("an OpenFTA file", _AS_GATES, ".fta .ped"),
    Foreign("a PFTA fault tree", _AS_GATES, "", r"(?m)^Gate: \S+\s*\n- (label|type|inputs):"),
    Foreign(
        "a Fuzzy Control Language (FCL) file",
        _AS_FIS,
        ".fcl",
        r"(?im)^[ \t]*FUNCTION_BLOCK\b[^,;]*$",
    ),
    Foreign("a fuzzylite (FLL) file", _AS_FIS, ".fll", r"(?m)^InputVariable: "),
    Foreign(
        "a net in GreatSPN's older format",
        "Open it in GreatSPN's editor, and save it as .pnpro.",
        ".net .def",
        r"\A\|0\|\s",
    ),
    Foreign("a PRISM model", _AS_NET, ".prism .sm .pm .nm", r"(?m)^endmodule\s*$"),
    Foreign("a JANI model", _AS_NET, ".jani", r'"jani-version"\s*:'),
    Foreign("a TimeNET net", _AS_NET, "", r"<net\b[^>]{0,500}TimeNET"),
    Foreign("a SCRAM report", "Import the model that it was made from.", "", r"<report>\s*<info"),
    Foreign("an Excel 2003 XML workbook", "Save it as .xlsx.", "", r"<\?mso-application\b"),
    Foreign("a web page", _AS_SHEET, ".html .htm", r"(?i)\A(<!doctype html|<html\b)"),
    Foreign("a PDF document", _AS_SHEET, ".pdf", r"\A%PDF-"),
    Foreign("a text document or a slide show", _AS_SHEET, ".doc .docx .rtf .odt .ppt .pptx"),
    Foreign("a drawing", _AS_GATES, ".vsd .vsdx .drawio .png .jpg .jpeg .svg"),
    Foreign("an Access database", _AS_TABLES, ".mdb .accdb", r"\A.{0,4}Standard (Jet|ACE) DB"),
    Foreign("a MATLAB data file", "Save the system with `writeFIS`.", ".mat", r"\AMATLAB \d"),
    Foreign(
        "an SQLite database",
        "If it is safetykb's, open it with --db, and export a project.",
        "",
        r"\ASQLite format 3",
    ),
)


def identify(name: str, head: str) -> Problem | None:
    """For a file that could not be read. `head` is its start, as text."""
    suffix = PurePath(name).suffix.lower()
    by_mark = (f for f in _FORMATS if f.mark and re.search(f.mark, head))
    by_suffix = (f for f in _FORMATS if suffix in f.suffixes.split())
    found = next(by_mark, None) or next(by_suffix, None)
    return found and Problem(
        f"This is {found.what}, which safetykb does not read. {found.way_round}", file=name
    )
