"""Saves the rows of an analyst's query as a CSV or Parquet file."""

import json
from pathlib import Path

from ...warehouse.query import query, write_parquet
from ...warehouse.workspace import Workspace
from .destination import export_file
from .tables import write_csv


def save_query(workspace: Workspace, text: str, format: str, output: Path) -> int:
    """Write the file whole or not at all, and return its number of rows."""
    with export_file(output) as file:
        if format == "parquet":
            return write_parquet(workspace, text, Path(file.name))
        with query(workspace, text) as found:
            return write_csv(file, found.columns, (map(_flat, row) for row in found.rows))


def _flat(value: object) -> object:
    nested = isinstance(value, list | tuple | dict)
    return json.dumps(_with_text_keys(value), default=str, ensure_ascii=False) if nested else value


def _with_text_keys(value: object) -> object:
    """Turn the keys of maps into text, since JSON refuses dates and decimals as keys."""
    if isinstance(value, dict):
        return {str(key): _with_text_keys(each) for key, each in value.items()}
    return list(map(_with_text_keys, value)) if isinstance(value, list | tuple) else value
