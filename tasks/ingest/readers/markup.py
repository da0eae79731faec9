"""Reads the tables of a saved web page, and the sheets of an Excel 2003 XML workbook."""

import email
import email.policy
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import lxml.html
from lxml import etree  # pyright: ignore[reportAttributeAccessIssue]

from ....schemas.errors import InputError
from .decompress import MAX_DOCUMENT_BYTES, Content, too_large
from .lines import opening, read_lines
from .sections import ABOUT_THE_VALUES
from .sheets import Cell, Layout, Sheet
from .text_table import MAX_COLUMNS
from .workbook_layout import attributes, parse_xml, shows_only_a_date

_BLOCKS = ("p", "div", "br", "li", "h1", "h2", "h3", "h4", "h5", "h6", "title", "caption", "td")
_ROWS = "./tr | ./thead/tr | ./tbody/tr | ./tfoot/tr | ./form/tr"
_HEADING = "./caption | preceding::*[self::h1 or self::h2 or self::h3 or self::h4][1]"


def page_sheets(content: Content, encoding: str | None) -> list[Sheet]:
    """Return each table of a web page, which may be saved as one file (MHTML)."""
    text = _text(content, encoding, r"(?i)<meta[^>]*charset=[\"']?([\w-]+)")
    if not text.lstrip().startswith("<"):
        parts = email.message_from_bytes(text.encode(), policy=email.policy.default).walk()
        pages = (part for part in parts if part.get_content_type() == "text/html")
        text = "".join(
            bytes(each.get_payload(decode=True)).decode(errors="replace") for each in pages
        )  # pyright: ignore
    parser = lxml.html.HTMLParser(encoding="utf-8", remove_comments=True, no_network=True)
    try:
        page = lxml.html.document_fromstring(text.encode(), parser)
    except etree.LxmlError:
        page = lxml.html.Element("html")
    if any(error.level_name == "FATAL" for error in parser.error_log) or (
        len(re.findall(r"(?i)<table\b", text)) > len(re.findall(r"(?i)</table\b", text))
    ):
        raise InputError(
            f"{content.name}: the web page is cut short or damaged. Nothing was loaded. Save it "
            "again."
        )
    etree.strip_elements(page, "script", "style", "select", "template", with_tail=False)
    sheets = list(_page_tables(content.name, page))
    if not sheets:
        raise InputError(
            f"{content.name}: it is a web page (HTML) without a table. If a script fills the table "
            "in, save the complete page from the browser, or paste the table into a spreadsheet."
        )
    return sheets


def _page_tables(file: str, page: Any) -> Iterator[Sheet]:
    tables = list(page.iter("table"))
    outside = _visible_text(page, skip="table").split("\n")
    said = [line for line in outside if re.search(ABOUT_THE_VALUES, line)]
    said += [" ".join(each.text_content().split()) for each in page.iter("title", "h1")]
    rows: list[Any] = []
    for number, table in enumerate(tables, start=1):
        rows += table.xpath(_ROWS)
        # A table that scrolls has its header in one element and its rows in the next.
        if len(rows) == 1 and not table.xpath(".//td") and number < len(tables):
            continue
        headings = [" ".join(each.text_content().split()) for each in table.xpath(_HEADING)]
        texts, layout = _page_cells(rows)
        if texts:
            name = next(filter(None, reversed(headings)), f"table {number}")
            sheet = Sheet.of(file, name, texts, layout)
            yield replace(sheet, around="\n".join([*headings, *said]), adds_midnights=False)
        rows = []


def _page_cells(rows: list[Any]) -> tuple[dict[Cell, str], Layout]:
    texts, layout, covered_until = dict[Cell, str](), Layout(), dict[int, int]()
    for line, row in enumerate(rows, start=1):
        if _is_hidden(row):
            layout.hidden.add(line)
        column = 0
        for cell in row.iterchildren("td", "th"):
            while covered_until.get(column, 0) >= line:
                column += 1
            standing = " ".join(_visible_text(cell, struck=False).split())
            if whole := standing or " ".join(_visible_text(cell).split()):
                texts[line, column] = whole
            if not standing or _is_struck(cell) or _is_struck(row):
                layout.struck.add((line, column))
            across, down = (_count(cell.get(name)) for name in ("colspan", "rowspan"))
            across = min(across, MAX_COLUMNS)
            if down > 1:
                layout.merged[line, column] = line + down - 1
                covered_until |= dict.fromkeys(range(column, column + across), line + down - 1)
            column += across
    return texts, layout


def _count(text: str | None) -> int:
    found = re.match(r"\s*([0-9]{1,7})", text or "")
    return max(1, int(found[1])) if found else 1


def _is_hidden(element: Any) -> bool:
    style = element.get("style", "")
    return element.get("hidden") is not None or bool(re.search(r"(?i)display\s*:\s*none", style))


def _is_struck(element: Any) -> bool:
    return element.tag in ("s", "del", "strike") or "line-through" in element.get("style", "")


def _visible_text(element: Any, struck: bool = True, skip: str = "") -> str:
    """Return the text that a browser shows, with or without what is struck out."""
    parts = [element.text or ""]
    for child in element:
        shown = isinstance(child.tag, str) and child.tag != skip and not _is_hidden(child)
        if shown and (struck or not _is_struck(child)):
            gap = "\n" if child.tag in _BLOCKS else ""
            parts += [gap, _visible_text(child, struck, skip), gap]
        parts.append(child.tail or "")
    return "".join(parts)


def xml_workbook_sheets(content: Content, encoding: str | None) -> list[Sheet]:
    text = _text(content, encoding, r"^<\?xml[^>]*encoding=[\"']([\w-]+)")
    if "<!ENTITY" in text:
        raise InputError(f"{content.name}: it declares XML entities. Export it without them.")
    try:
        book = parse_xml(re.sub(r"^\s*(?:<\?xml [^>]*>)?", "", text).encode())
    except etree.LxmlError as error:
        raise InputError(
            f"{content.name}: not a valid Excel 2003 XML workbook: {error}. Nothing was loaded. If "
            "it is cut short, get the file again."
        ) from error
    styles = {attributes(style).get("ID"): style for style in book.iterfind("{*}Styles/{*}Style")}
    struck, dated = set(), set()
    for name, style in styles.items():
        own = {
            key: value for part in style.iterfind("*") for key, value in attributes(part).items()
        }
        shown = own.get("Format", "")
        if own.get("StrikeThrough") == "1":
            struck.add(name)
        if shown != "General Date" and (shown.endswith(" Date") or shows_only_a_date(shown)):
            dated.add(name)
    return [_xml_sheet(content.name, each, struck, dated) for each in book.iterfind("{*}Worksheet")]


def _xml_sheet(file: str, worksheet: Any, struck: set[str], dated: set[str]) -> Sheet:
    texts, layout, line = dict[Cell, str](), Layout(), 0
    for row in worksheet.iterfind("{*}Table/{*}Row"):
        of_row, column = attributes(row), -1
        line = max(line + 1, _count(of_row.get("Index")))
        if of_row.get("Hidden") == "1":
            layout.hidden.add(line)
        for cell in row.iterfind("{*}Cell"):
            own = attributes(cell)
            column = max(column + 1, _count(own.get("Index")) - 1)
            text = "".join(part for data in cell.iterfind("{*}Data") for part in data.itertext())
            texts[line, column] = re.sub(r"^([0-9-]{10})T([0-9:]{8})(?:\.000)?$", r"\1 \2", text)
            style = own.get("StyleID", of_row.get("StyleID"))
            for cells, styles in ((layout.struck, struck), (layout.dates, dated)):
                if style in styles:
                    cells.add((line, column))
            down, across = (own.get(name, "0") for name in ("MergeDown", "MergeAcross"))
            if down != "0":
                layout.merged[line, column] = line + _count(down)
            column += _count(across) if across != "0" else 0
    sheet = Sheet.of(file, attributes(worksheet).get("Name", ""), texts, layout)
    return replace(sheet, hidden="Hidden" in worksheet.findtext(".//{*}Visible", ""))


def _text(content: Content, encoding: str | None, declaration: str) -> str:
    """Decode the whole document, in the encoding that it declares unless that is none."""
    found = re.search(declaration, opening(content))
    if not encoding and found and not found[1].lower().startswith("utf"):
        try:
            encoding = found[1] if b"<".decode(found[1], "replace") == "<" else None
        except (LookupError, ValueError):
            encoding = None
    text = bytearray()
    for lines in read_lines(content, encoding, MAX_DOCUMENT_BYTES):
        text += lines.utf8
        if len(text) > MAX_DOCUMENT_BYTES:
            raise too_large(content.name, "the document", "Export the table as CSV")
    return text.decode()
