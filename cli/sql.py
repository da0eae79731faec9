"""The `sql` command."""

import csv
import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..api import Workspace
from ..reporting.wording import counted, not_a_formula
from .options import Folder, Json, opened
from .output import say, say_json, say_table


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY")],
    format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.TABLE,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Save the rows, as .csv or .parquet, instead."
        ),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Query the warehouse, read-only. Times are in the port's zone."""
    if output:
        _save(opened(workspace), query, format, output, json)
        return
    with opened(workspace).stream_query(query) as found:
        if json or format is Format.JSON:
            names = _distinct(found.columns)
            say_json([dict(zip(names, map(_finite, row), strict=True)) for row in found.rows])
        elif format is Format.CSV:
            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(map(not_a_formula, found.columns))
            writer.writerows(map(not_a_formula, row) for row in found.rows)
        else:
            say_table(found.columns, found.rows)


def _save(workspace: Workspace, query: str, asked: Format, output: Path, json: bool) -> None:
    format = output.suffix[1:].lower() if asked is Format.TABLE else asked.value
    rows, file = workspace.save_query(query, output, format=format), output.expanduser().resolve()
    if json:
        say_json({"format": format, "file": file, "rows": rows})
    else:
        say(f"Wrote {counted(rows, 'row')} to {file}.")


def _distinct(names: list[str]) -> list[str]:
    """Rename the columns that repeat a name, since a JSON object would keep only one."""
    distinct: list[str] = []
    for name in names:
        while name in distinct:
            name += "_"
        distinct.append(name)
    return distinct


def _finite(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _finite(each) for key, each in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
