"""What the sheets of a workbook share: its strings, its styles and its way of calculating."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from zipfile import ZipFile

from lxml import etree

Element = etree._Element
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]')


class Style(NamedTuple):
    shows: str = "number"  # or "percent", "date", "worded", or "scaled": not the number stored
    struck: bool = False


class Tab(NamedTuple):
    title: str
    part: str
    hidden: bool


@dataclass(frozen=True)
class Parts:
    archive: ZipFile
    tabs: list[Tab]
    strings: list[str]
    styles: list[Style]
    from_1904: bool
    calculated: bool  # the stored results of formulas are up to date


def read_parts(archive: ZipFile) -> Parts:
    main = dict(_links(archive, "").values())["officeDocument"]
    links = _links(archive, main)
    shared = dict(links.values())
    tabs, from_1904, calculated = [], False, True
    for element in elements(archive, main, "sheet", "workbookPr", "calcPr"):
        link = next((v for k, v in element.items() if str(k).endswith("}id")), None)
        if link is not None and links[str(link)][0] == "worksheet":
            hidden = element.get("state", "visible") != "visible"
            tabs.append(Tab(element.get("name", ""), links[str(link)][1], hidden))
        from_1904 |= is_on(element, "date1904")
        # Programs that cannot calculate store 0 for each formula, and ask Excel to do it.
        calculated &= not is_on(element, "fullCalcOnLoad")
        calculated &= element.get("calcMode") != "manual" or is_on(element, "calcOnSave", "1")
    if len({tab.part for tab in tabs}) < len(tabs):
        raise ValueError("two sheets share one part")
    strings, styles = shared.get("sharedStrings"), shared.get("styles")
    return Parts(
        archive,
        tabs,
        [text_of(item) for item in elements(archive, strings, "si")] if strings else [],
        _styles(archive, styles) if styles else [],
        from_1904,
        calculated,
    )


def elements(archive: ZipFile, part: str, *names: str) -> Iterator[Element]:
    """The elements with these names, each dropped once it has been seen."""
    with archive.open(part) as stream:
        tags = [f"{{*}}{name}" for name in names]
        for _, element in etree.iterparse(
            stream, tag=tags, resolve_entities=False, remove_comments=True, remove_pis=True
        ):
            if element.getroottree().docinfo.doctype:
                raise ValueError("a workbook has no DOCTYPE")
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]


def is_on(element: Element, attribute: str, default: str = "0") -> bool:
    return element.get(attribute, default) in ("1", "true")


def text_of(item: Element) -> str:
    """Plain or rich text, less its phonetic hints. A raised exponent keeps a ^ in front."""
    pieces = [item.findtext("{*}t") or ""]
    for run in item.iterfind("{*}r"):
        raised = run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
        pieces.append("^" * raised + (run.findtext("{*}t") or ""))
    return unescape("".join(pieces))


def unescape(text: str) -> str:
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.replace("\r\n", "\n")


def attachments(archive: ZipFile, part: str) -> list[str]:
    """What a sheet holds beside its cells."""
    names = {"comments": "notes", "threadedComment": "notes", "drawing": "drawings and text boxes"}
    folder, name = posixpath.split(part)
    if posixpath.join(folder, f"_rels/{name}.rels") not in archive.namelist():
        return []
    return sorted({names[kind] for kind, _ in _links(archive, part).values() if kind in names})


def _links(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The type and the target of each relationship of a part, by its id."""
    folder, name = posixpath.split(part)
    return {
        link.get("Id", ""): (
            link.get("Type", "").rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
        )
        for link in elements(archive, posixpath.join(folder, f"_rels/{name}.rels"), "Relationship")
    }


def _styles(archive: ZipFile, part: str) -> list[Style]:
    shows = dict.fromkeys(
        (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "date"
    ) | {9: "percent", 10: "percent"}
    struck: list[bool] = []
    styles = []
    for group in elements(archive, part, "numFmts", "fonts", "cellXfs"):
        for entry in group:
            name = etree.QName(entry).localname
            if name == "numFmt":
                shows[int(entry.get("numFmtId", ""))] = _shows(entry.get("formatCode", ""))
            elif name == "font":
                strike = entry.find("{*}strike")
                struck.append(strike is not None and is_on(strike, "val", "1"))
            elif name == "xf":
                font, number_format = (int(entry.get(key, "0")) for key in ("fontId", "numFmtId"))
                styles.append(Style(shows.get(number_format, "number"), any(struck[font:][:1])))
    return styles


def _shows(code: str) -> str:
    bare = _LITERALS.sub("", code).lower().replace("general", "0")
    if re.search("[dmyhs]", bare):
        return "date"
    if "%" in bare:
        return "percent"
    added = "".join(re.findall(r'"([^"]*)"', code) + re.findall(r"\\(.)", code))
    if re.search("[%‰]", code) or re.search(r"[0#],+\s*(;|$)", bare) or re.search(r"\d", added):
        return "scaled"
    return "worded" if re.search(r"[^\W\d]", added) else "number"
