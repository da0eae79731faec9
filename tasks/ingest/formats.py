"""Telling a file's format from its content."""

from collections.abc import Iterator
from pathlib import Path

from ...schemas.mapping import Mapping
from .delimited import open_table
from .table import Recognised, Table


def open_tables(
    path: Path, recognised: Recognised, mapping: Mapping, scratch: Path, multiline: bool
) -> Iterator[Table]:
    yield open_table(path, recognised, mapping.encoding, multiline)
