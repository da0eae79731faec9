"""The `sql` command."""

import csv
import math
import sys
from enum import StrEnum
from typing import Annotated

import typer

from ..reporting.wording import not_a_formula
from ..warehouse.query import query as run_query
from .options import Folder, Json, workspace_at
from .output import say_json, say_table


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY")],
    format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.TABLE,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Query the warehouse, read-only. Times are in the port's zone."""
    with run_query(workspace_at(workspace), query) as found:
        if json or format is Format.JSON:
            names = _distinct(found.columns)
            say_json([dict(zip(names, map(_finite, row), strict=True)) for row in found.rows])
        elif format is Format.CSV:
            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(map(not_a_formula, found.columns))
            writer.writerows(map(not_a_formula, row) for row in found.rows)
        else:
            say_table(found.columns, found.rows)


def _distinct(names: list[str]) -> list[str]:
    """A JSON object would keep only one of two columns of the same name."""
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
