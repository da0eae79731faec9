"""Finds the xlsx cells whose format shows a date and no time, which fastexcel does not report."""

import posixpath
import re
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

# The built-in number formats of a date alone, Western and East Asian (ECMA-376, 18.8.30).
_BUILT_IN = {*range(14, 18), *range(27, 32), 36, 50, 51, 54, 57, 58}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def date_cells(path: Path, title: str) -> dict[int, list[int]]:
    """Map each column, from 0, to its rows, from 1, that are dates. Only xlsx files have any."""
    try:
        with ZipFile(path) as book:
            styles = _date_styles(book)
            return _cells_with(book, _part_of(book, title), styles) if styles else {}
    except (BadZipFile, KeyError, ValueError, ElementTree.ParseError):
        return {}


def _date_styles(book: ZipFile) -> set[str]:
    styles = ElementTree.fromstring(book.read("xl/styles.xml"))
    dated = {str(number): True for number in _BUILT_IN}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        letters = set(_LITERAL.sub("", each.get("formatCode", "")).lower())
        dated[each.get("numFmtId", "")] = bool(letters & {"d", "y"}) and "h" not in letters
    formats = (each.get("numFmtId", "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(style) for style, number in enumerate(formats) if dated.get(number)}


def _part_of(book: ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    links = {
        sheet.get("name"): link
        for sheet in sheets
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    relations = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    return posixpath.join("/xl", targets[links[title]]).lstrip("/")


def _cells_with(book: ZipFile, part: str, styles: set[str]) -> dict[int, list[int]]:
    """Find the cells with these styles. A row or cell without a reference follows the last one."""
    found, line = defaultdict(list), 0
    with book.open(part) as sheet:
        for _, row in ElementTree.iterparse(sheet):
            if row.tag.rpartition("}")[2] != "row":
                continue
            line, column = int(row.get("r", line + 1)), -1
            for cell in row:
                column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                # Text, as "2025-03-10 00:00:00", is shown as it is whatever the format.
                if cell.get("s", "0") in styles and cell.get("t", "n") in ("n", "d"):
                    found[column].append(line)
            row.clear()
    return found


def _column(reference: str) -> int:
    number = 0
    for letter in reference.upper().rstrip("0123456789"):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
