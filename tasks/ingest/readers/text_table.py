"""The form that every file is read into: a header, and batches of cells as text."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import polars as pl

MAX_HEADER_LINE = 50
MAX_COLUMNS = 2000

HeaderScore = Callable[[list[str]], int]
"""A function that counts how many of a header's names are recognised."""


@dataclass(frozen=True)
class Batch:
    cells: pl.DataFrame
    """The column `line`, and each of the file's columns named by position: "0", "1" and so on.

    A record that makes several rows gives them all its line, and counts once.
    """
    broken: Sequence[tuple[int, str]] = ()
    """The lines that could not be split into a row, each with the reason."""
    skipped: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, lines: pl.Series, columns: Sequence[pl.Series]) -> Self:
        named = (column.cast(pl.String).alias(str(n)) for n, column in enumerate(columns))
        return cls(pl.DataFrame([lines.cast(pl.Int64).alias("line"), *named]))


def as_one_batch(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Join a table's batches, for a kind whose rows are checked together."""
    if parts := list(batches):
        cells = pl.concat((part.cells for part in parts), how="diagonal")
        yield Batch(
            cells.sort("line", maintain_order=True),
            [line for part in parts for line in part.broken],
            sum((Counter(part.skipped) for part in parts), Counter[str]()),
        )


@dataclass(frozen=True)
class TextTable:
    name: str
    """The file's name, with its member or sheet if it has several."""
    header: list[str]
    batches: Iterator[Batch]
    notes: list[str] = field(default_factory=list)
    """Notes on what was assumed in reading it. The list may grow until the last batch."""
    header_line: int = 0
    preamble: str = ""
    delimiter: str = ","
    feed: str | None = None
    """The name of the feed that it came from, if any. Its header then has our own field names."""
    date_order: str | None = None
    """The order, "dmy" or "mdy", that the dates in the whole file show, if it has other tables."""
    title: str = ""
    """The text just above the header, or else the sheet's name."""
    earlier: list[Any] = field(default_factory=list)
    """What a kind keeps of the file's earlier tables. All the tables of a file share this list."""
    lost_dates: set[int] = field(default_factory=set)
    """The lines with a date that is hidden or struck out. No earlier date is carried past them."""
    used: set[int] = field(default_factory=set)
    """The positions of the columns that were folded into others, such as a date or a zone."""

    @property
    def where(self) -> str:
        return f"{self.name}, line {self.header_line}" if self.header_line else self.name
