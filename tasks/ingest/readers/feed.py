"""A feed is a known layout of JSON records, which loads without a mapping."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]
FeedState = dict[Any, Any]
"""Values that a feed keeps from the earlier records of the same file."""


@dataclass(frozen=True)
class Feed:
    name: str
    keys: tuple[str, ...]
    """A record is of this format if it has all of these."""
    rows: Callable[[Row, FeedState], list[Row] | str]
    """Returns the record's rows, or the reason to skip it."""


def under(record: Row, path: str) -> Row:
    """Return the cells whose paths start with `path`, named by the rest of their paths."""
    return {key.removeprefix(path): cell for key, cell in record.items() if key.startswith(path)}
