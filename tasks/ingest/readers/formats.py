"""Detects a file's format from its content, and opens it with the right reader."""

import re
from collections.abc import Iterator
from pathlib import Path

from ....schemas.settings.mapping import Mapping
from .delimited import delimited_table
from .nested import json_values, xml_values
from .records import records_table
from .table import Recognised, Table
from .text import opening
from .unpack import ZIP, Content, contents

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SENTENCE = re.compile(r"[!$][A-Z-]{2}VD[MO],\d")
_JSON = re.compile(r'[\[\s]*\{\s*["}]|\[[\[\s]*(\]|$)|.*\n\{".*\}\s*\n\{"')


def open_tables(
    path: Path, recognised: Recognised, mapping: Mapping, scratch: Path
) -> Iterator[Table]:
    for content in contents(path):
        start = opening(content)
        if content.head.startswith((b"PAR1", ZIP, _OLD_WORKBOOK)):
            # These readers and pyais are slow to import, and most files need none of them.
            from .binary import parquet_table, workbook_tables

            unpacked = _on_disk(content, path, scratch)
            if content.head.startswith(b"PAR1"):
                yield parquet_table(content.name, unpacked)
            else:
                yield from workbook_tables(content.name, unpacked, recognised)
        elif _JSON.match(start) or re.match(r"<[?!\w]", start):
            values = (xml_values if start[0] == "<" else json_values)(content, mapping.encoding)
            yield records_table(content, values, recognised, mapping, scratch)
        elif _SENTENCE.search(start) and not _has_decoded_columns(start, recognised):
            from .nmea import nmea_table

            yield nmea_table(content)
        else:
            yield delimited_table(content, recognised, mapping.encoding)


def _has_decoded_columns(start: str, recognised: Recognised) -> bool:
    """Say whether this is a table of positions that only keeps the raw sentences in a column."""
    return recognised(re.split("[,;\t|]", start.partition("\n")[0][:4096])) >= 4


def _on_disk(content: Content, path: Path, scratch: Path) -> Path:
    with path.open("rb") as file:
        if file.read(4096) == content.head[:4096]:
            return path
    with (scratch / "unpacked").open("wb") as file:
        file.writelines(content.blocks())
    return scratch / "unpacked"
