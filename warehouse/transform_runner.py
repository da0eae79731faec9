"""The runner of transforms, which make temporary tables from other tables.

A transform declares the tables that it reads and makes. The runner works out which transforms the
wanted tables need, and runs each of those once, after its inputs.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from ..schemas.errors import BerthwiseError
from .database import Connection

_CATALOG = """
SELECT CASE schema_name WHEN 'main' THEN name ELSE schema_name || '.' || name END, temporary
FROM (
    SELECT database_name, schema_name, table_name AS name, temporary FROM duckdb_tables()
    UNION ALL SELECT database_name, schema_name, view_name, temporary FROM duckdb_views()
)
WHERE temporary OR database_name = current_database()
"""


class TransformError(BerthwiseError):
    """The transforms' declarations do not fit together, so none was run."""


@dataclass(frozen=True)
class Transform:
    """A SQL file or a Python function, with the tables that it reads and makes."""

    name: str
    reads: tuple[str, ...]
    makes: tuple[str, ...]
    run: Callable[[Connection], object]
    variables: tuple[str, ...] = ()
    """The DuckDB variables that it reads. An unset one would silently be NULL."""


def parse_transform(name: str, sql: str) -> Transform:
    """Read a SQL transform, whose header has the lines `-- reads: a, b` and `-- makes: c`."""

    def declared(verb: str) -> tuple[str, ...]:
        lines = re.findall(rf"^-- {verb}:(.*)$", sql, re.MULTILINE)
        if not lines:
            raise TransformError(f"{name} does not say what it {verb}. Add a line `-- {verb}: `.")
        return tuple(re.findall(r"[\w.]+", " ".join(lines)))

    variables = tuple(dict.fromkeys(re.findall(r"getvariable\('(\w+)'\)", sql)))
    return Transform(
        name, declared("reads"), declared("makes"), lambda on: on.execute(sql), variables
    )


@cache
def sql_transforms() -> tuple[Transform, ...]:
    """Return the files of `transforms/`, in the order of their numbers."""
    folder = files(__package__ or "").joinpath("transforms")
    found = {each.name: each for each in folder.iterdir() if each.name.endswith(".sql")}
    return tuple(parse_transform(name, found[name].read_text("utf-8")) for name in sorted(found))


def run_transforms(
    connection: Connection,
    transforms: Iterable[Transform],
    wanted: Iterable[str],
    given: Collection[str] = (),
) -> None:
    """Make the wanted tables afresh, with all that they need and nothing else.

    An input is made by a transform, is stored in the warehouse, or is a temporary table that the
    caller names as `given`. Any other temporary table may be left from another cutoff, and does
    not count.
    """
    catalog = connection.execute(_CATALOG).fetchall()
    present = {name for name, temporary in catalog if name in given or not temporary}
    needed = _in_order(_makers(transforms), wanted, present)
    variables = {row[0] for row in connection.execute("FROM duckdb_variables()").fetchall()}
    for transform in needed:
        if unset := [name for name in transform.variables if name not in variables]:
            raise TransformError(
                f"{transform.name} reads the variable {unset[0]}, which is not set. Set it first."
            )
    for transform in needed:
        transform.run(connection)


def set_variables(connection: Connection, numbers: Mapping[str, float | None]) -> None:
    """Set numeric variables in one call, which is several times faster than a call for each."""
    texts = {name: "NULL" if each is None else repr(float(each)) for name, each in numbers.items()}
    connection.execute(
        ";".join(f"SET VARIABLE {name} = {text}::DOUBLE" for name, text in texts.items())
    )


def _makers(transforms: Iterable[Transform]) -> dict[str, Transform]:
    makers: dict[str, Transform] = {}
    for transform in transforms:
        for table in transform.makes:
            if makers.setdefault(table, transform) is not transform:
                raise TransformError(
                    f"Both {makers[table].name} and {transform.name} make {table}. Rename one."
                )
    return makers


def _in_order(
    makers: Mapping[str, Transform], wanted: Iterable[str], present: Collection[str]
) -> list[Transform]:
    ordered: list[Transform] = []

    def visit(table: str, readers: tuple[str, ...]) -> None:
        maker = makers.get(table)
        if table in present or maker in ordered:
            return
        if maker is None:
            raise TransformError(
                f"{readers[-1] if readers else 'The caller'} needs the table {table}, which no "
                "transform makes and the warehouse does not hold. Correct the name, or add a "
                "transform that makes it."
            )
        if maker.name in readers:
            circle = ", ".join(readers[readers.index(maker.name) :])
            raise TransformError(f"These transforms need each other's tables: {circle}.")
        for each in maker.reads:
            visit(each, (*readers, maker.name))
        ordered.append(maker)

    for table in wanted:
        visit(table, ())
    return ordered
