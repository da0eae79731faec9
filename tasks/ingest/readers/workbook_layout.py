"""Finds what fastexcel does not report: merged, hidden and struck-out cells, and date formats."""

import io
import posixpath
import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import xlrd
from lxml import etree  # pyright: ignore[reportAttributeAccessIssue]
from xlrd.biffh import XLRDError
from xlrd.compdoc import CompDocError

from ....schemas.errors import InputError
from .decompress import ZIP
from .sheets import Layout
from .text_table import MAX_COLUMNS

# The built-in number formats of a date alone, Western and East Asian (ECMA-376, 18.8.30).
_BUILT_IN = {*range(14, 18), *range(27, 32), 36, 50, 51, 54, 57, 58}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_TRUE = ("1", "true")
_MAX_ROWS = 1 << 20


def parse_xml(text: bytes) -> Any:
    """Parse XML without expanding entities or reading any other file."""
    return etree.fromstring(text, etree.XMLParser(resolve_entities=False, no_network=True))


def attributes(element: Any) -> dict[str, str]:
    """Return an element's attributes without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def shows_only_a_date(number_format: str) -> bool:
    letters = set(_LITERAL.sub("", number_format).lower())
    return bool(letters & {"d", "y"}) and "h" not in letters


def layout_reader(name: str, path: Path) -> Callable[[str], Layout]:
    """Return a function that gives the layout of the workbook's sheet with a title."""
    old_book = cache(lambda: xlrd.open_workbook(str(path), io.StringIO(), formatting_info=True))

    def layout(title: str) -> Layout:
        try:
            with path.open("rb") as file:
                if file.read(len(ZIP)) != ZIP:
                    return _xls_layout(old_book(), title)
            with ZipFile(path) as book:
                if "content.xml" in book.namelist():
                    return _ods_layout(parse_xml(book.read("content.xml")), title)
                if "xl/workbook.xml" in book.namelist():
                    return _xlsx_layout(book, title)
                return Layout(known=False)
        except (
            *(BadZipFile, zlib.error, etree.LxmlError, XLRDError, CompDocError),
            *(LookupError, ValueError, AssertionError),
        ) as error:
            raise InputError(
                f"{name}: the formatting of sheet {title!r} is damaged ({error}), so hidden and "
                "struck-out rows cannot be told. Nothing was loaded. Save it again as xlsx or CSV."
            ) from error

    return layout


def _xlsx_layout(book: ZipFile, title: str) -> Layout:
    dated, struck = _xlsx_styles(book)
    layout, line, filtered = Layout(), 0, range(0)
    text = book.read(_part_of(book, title))
    if not (dated or struck or re.search(rb"""mergeCell|hidden=["'][1t]""", text)):
        return layout
    tags = ("{*}row", "{*}mergeCell", "{*}autoFilter")
    for _, element in etree.iterparse(io.BytesIO(text), tag=tags, resolve_entities=False):
        if element.tag.endswith("row"):
            line, column = int(element.get("r", line + 1)), -1
            if element.get("hidden") in _TRUE:
                layout.hidden.add(line)
            # A row or cell without a reference follows the last one.
            for cell in element if dated or struck else ():
                column = _column(cell.get("r")) if cell.get("r") else column + 1
                if (style := int(cell.get("s", 0))) in struck:
                    layout.struck.add((line, column))
                # Text, as "2025-03-10 00:00:00", is shown as it is whatever the format.
                if style in dated and cell.get("t", "n") in ("n", "d"):
                    layout.dates.add((line, column))
        elif (
            len(rows := [int(row) for row in re.findall("[0-9]{1,9}", element.get("ref", ""))]) == 2
        ):
            if element.tag.endswith("mergeCell"):
                layout.merged[rows[0], _column(element.get("ref").partition(":")[0])] = rows[1]
            elif element.find("{*}filterColumn/*") is not None:
                filtered = range(rows[0], rows[1] + 1)
        element.clear()
    layout.filtered = {line for line in layout.hidden if line in filtered}
    layout.hidden -= layout.filtered
    return layout


def _xlsx_styles(book: ZipFile) -> tuple[set[int], set[int]]:
    """Return the styles that show a date alone, and those that are struck out."""
    if "xl/styles.xml" not in book.namelist():
        return set(), set()
    styles = parse_xml(book.read("xl/styles.xml"))
    dated = {str(number): True for number in _BUILT_IN}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        dated[each.get("numFmtId", "")] = shows_only_a_date(each.get("formatCode", ""))
    struck = {
        str(number)
        for number, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
        if any(mark.get("val", "1") in _TRUE for mark in font.iterfind("{*}strike"))
    }
    formats = list(enumerate(styles.iterfind("{*}cellXfs/{*}xf")))
    return (
        {style for style, each in formats if dated.get(each.get("numFmtId"))},
        {style for style, each in formats if each.get("fontId") in struck},
    )


def _part_of(book: ZipFile, title: str) -> str:
    sheets = parse_xml(book.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    links = {
        sheet.get("name"): link
        for sheet in sheets
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    relations = parse_xml(book.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    return posixpath.join("/xl", targets[links[title]]).lstrip("/")


def _column(reference: str) -> int:
    number = 0
    for letter in reference.upper().rstrip("0123456789"):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _xls_layout(book: Any, title: str) -> Layout:
    sheet = book.sheet_by_name(title)
    layout = Layout(
        merged={(top + 1, left): below for top, below, left, _ in sheet.merged_cells},
        hidden={row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
    )
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            style = book.xf_list[cell.xf_index]
            if book.font_list[style.font_index].struck_out:
                layout.struck.add((row + 1, column))
            shown = book.format_map.get(style.format_key)
            if cell.ctype == xlrd.XL_CELL_DATE and shows_only_a_date(shown.format_str or ""):
                layout.dates.add((row + 1, column))
    return layout


def _ods_layout(document: Any, title: str) -> Layout:
    struck = {
        attributes(style).get("name")
        for style in document.iterfind(".//{*}style")
        for text in style.iterfind("{*}text-properties")
        if attributes(text).get("text-line-through-style", "none") != "none"
    }
    tables = document.iterfind(".//{*}spreadsheet/{*}table")
    table = {attributes(each).get("name"): each for each in tables}[title]
    layout, line = Layout(), 1
    for row in table.iterfind(".//{*}table-row"):
        of_row, column = attributes(row), 0
        lines = range(line, line + min(int(of_row.get("number-rows-repeated", 1)), _MAX_ROWS))
        line = lines.stop
        if not "".join(row.itertext()).strip():
            continue
        if visibility := of_row.get("visibility"):
            {"collapse": layout.hidden, "filter": layout.filtered}.get(visibility, set()).update(
                lines
            )
        for cell in row:
            own = attributes(cell)
            repeats = min(int(own.get("number-columns-repeated", 1)), MAX_COLUMNS)
            if len(cell) and own.get("style-name") in struck:
                layout.struck.update((n, column + more) for n in lines for more in range(repeats))
            if (spanned := int(own.get("number-rows-spanned", 1))) > 1:
                layout.merged[lines.start, column] = lines.start + spanned - 1
            column += repeats
    return layout
