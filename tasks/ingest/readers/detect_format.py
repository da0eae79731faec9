"""Detects a file's format from its content, and opens it with the right reader."""

import re
from collections.abc import Iterator
from pathlib import Path

from ....schemas.settings.mapping import Mapping
from .decompress import DEFAULT_LIMITS, ZIP, Content, ReadLimits, contents
from .delimited import delimited_table
from .flatten import records_table
from .json_xml import json_values, xml_values
from .lines import opening
from .text_table import HeaderScore, TextTable

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SENTENCE = re.compile(r"[!$][A-Z-]{2}VD[MO],\d")
_JSON = re.compile(r'[\[\s]*\{\s*["}]|\[[\[\s]*(\]|$)|.*\n\{".*\}\s*\n\{"')


def open_tables(
    path: Path,
    score_header: HeaderScore,
    mapping: Mapping,
    scratch: Path,
    limits: ReadLimits = DEFAULT_LIMITS,
) -> Iterator[TextTable]:
    for content in contents(path, limits):
        start = opening(content)
        if content.head.startswith((b"PAR1", ZIP, _OLD_WORKBOOK)):
            # These readers and pyais are slow to import, and most files need none of them.
            from .parquet import parquet_table
            from .workbooks import workbook_tables

            unpacked = _on_disk(content, path, scratch)
            if content.head.startswith(b"PAR1"):
                yield parquet_table(content.name, unpacked)
            else:
                yield from workbook_tables(content.name, unpacked, score_header)
        elif _JSON.match(start) or re.match(r"<[?!\w]", start):
            values = (xml_values if start[0] == "<" else json_values)(content, mapping.encoding)
            yield records_table(content, values, score_header, mapping, scratch)
        elif _SENTENCE.search(start) and not _has_decoded_columns(start, score_header):
            from .nmea import nmea_table

            yield nmea_table(content)
        else:
            yield delimited_table(content, score_header, mapping.encoding)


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
