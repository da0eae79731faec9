"""The columns and rules from which the schemas of derived and schedule tables are built.

A check's `error` says what the value must be. One across columns is named for the column it blames.
A rule says nothing of a row in which one of its values is NULL.
"""

from collections.abc import Sequence
from typing import Any

import pandera.polars as pa
import polars as pl

from .raw import row_check


def table(
    keys: Sequence[str], columns: dict[str, pa.Column], *rules: pa.Check, unique: bool = True
) -> pa.DataFrameSchema:
    """Return a table's schema. Its keys name a row in messages, and are unique unless so stated."""
    if unique:
        error = f"no two rows may have the same {', '.join(keys)}"
        rules = (row_check(keys[-1], ~pl.struct(*keys).is_duplicated(), error), *rules)
    return pa.DataFrameSchema(columns, checks=list(rules), metadata={"keys": list(keys)})


def required(dtype: Any) -> pa.Column:
    return pa.Column(dtype)


def one_of(*values: str, nullable: bool = False) -> pa.Column:
    check = pa.Check.isin(values, error=f"it must be one of {', '.join(values)}")
    return pa.Column(pl.String, check, nullable=nullable)


def at_least(least: int, dtype: Any = pl.Float64, nullable: bool = False) -> pa.Column:
    """Return a column of finite numbers, none of which is below `least`."""
    error = f"it must be a number of at least {least}"
    check = pa.Check.in_range(least, float("inf"), include_max=False, error=error)
    return pa.Column(dtype, check, nullable=nullable)


def in_order(first: str, then: str, unless: pl.Expr | None = None) -> pa.Check:
    """Return the rule that one column is not before, or below, another. They may be equal."""
    holds = pl.col(first) <= pl.col(then)
    error = f"it must not be before {first}" if then.endswith(("_at", "_t", "_until")) else None
    return row_check(
        then,
        holds if unless is None else holds | unless,
        error or f"it must not be less than {first}",
    )


def hours_between(hours: str, first: str, then: str) -> pa.Check:
    """Return the rule that a duration is the time between its ends, and is NULL without both."""
    elapsed_s = (pl.col(then) - pl.col(first)).dt.total_microseconds() / 1e6
    agrees = (3600 * pl.col(hours) - elapsed_s).abs() < 1
    holds = agrees.fill_null(pl.col(hours).is_null() & elapsed_s.is_null())
    return row_check(hours, holds, f"it must be the hours from {first} to {then}")
