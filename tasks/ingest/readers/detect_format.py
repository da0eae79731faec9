"""Detects a file's format from its content, and opens it with the right reader."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....schemas.settings.mapping import Mapping
from .decompress import DEFAULT_LIMITS, ZIP, Content, ReadLimits, contents
from .delimited import delimited_tables
from .flatten import records_table
from .json_xml import json_values, xml_values
from .lines import opening
from .sheets import sheet_tables
from .text_table import HeaderScore, TextTable

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SENTENCE = re.compile(r"[!$][A-Z-]{2}VD[MO],\d")
_JSON = re.compile(r'[\[\s]*\{\s*["}]|\[[\[\s]*(\]|$)|.*\n\{".*\}\s*\n\{"')
_XML_WORKBOOK = re.compile(r"(?s)<.{0,1000}?(?<=[<:])Workbook\s[^>]*office:spreadsheet")
_WEB_PAGE = re.compile(
    r"(?is)(?=<).{0,2000}?(?<=<)(?:!doctype html|html[\s>])"
    r"|(?=<).*?<t(?:r|head)[\s>][^<]*<t[dhr][\s>]"
    r"|(?:From|MIME-Version):.{0,2000}?multipart/related"
)


def open_tables(
    path: Path,
    score_header: HeaderScore,
    mapping: Mapping,
    scratch: Path,
    limits: ReadLimits = DEFAULT_LIMITS,
) -> Iterator[TextTable]:
    earlier: list[Any] = []
    for content in contents(path, limits):
        for table in _tables(content, path, score_header, mapping, scratch):
            yield replace(table, earlier=earlier)


def _tables(
    content: Content, path: Path, score_header: HeaderScore, mapping: Mapping, scratch: Path
) -> Iterable[TextTable]:
    start = opening(content)
    # The readers that are imported here are slow to import, and most files need none of them.
    if content.head.startswith(b"PAR1"):
        from .parquet import parquet_table

        return [parquet_table(content.name, _on_disk(content, path, scratch))]
    if content.head.startswith((ZIP, _OLD_WORKBOOK)):
        from .workbooks import workbook_sheets

        sheets = workbook_sheets(content.name, _on_disk(content, path, scratch))
        return sheet_tables(content.name, sheets, score_header, mapping)
    if (is_workbook := _XML_WORKBOOK.match(start)) or _WEB_PAGE.match(start):
        from .markup import page_sheets, xml_workbook_sheets

        sheets = (xml_workbook_sheets if is_workbook else page_sheets)(content, mapping.encoding)
        return sheet_tables(content.name, sheets, score_header, mapping, content.notes)
    if _JSON.match(start) or re.match(r"<[?!\w]", start):
        values = (xml_values if start[0] == "<" else json_values)(content, mapping.encoding)
        return [records_table(content, values, score_header, mapping, scratch)]
    if _SENTENCE.search(start) and not _has_decoded_columns(start, score_header):
        from .nmea import nmea_table

        return [nmea_table(content)]
    return delimited_tables(content, score_header, mapping)


def _has_decoded_columns(start: str, score_header: HeaderScore) -> bool:
    """Say whether this is a table of positions that only keeps the raw sentences in a column."""
    return score_header(re.split("[,;\t|]", start.partition("\n")[0][:4096])) >= 4


def _on_disk(content: Content, path: Path, scratch: Path) -> Path:
    with path.open("rb") as file:
        if file.read(4096) == content.head[:4096]:
            return path
    with (scratch / "unpacked").open("wb") as file:
        file.writelines(content.blocks())
    return scratch / "unpacked"
