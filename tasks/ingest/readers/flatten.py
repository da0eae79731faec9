"""Flattens nested records into a table whose columns are paths, such as `location.lat`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from .decompress import Content
from .feed import Row
from .json_feeds import recognise_feed
from .text_table import MAX_COLUMNS, Batch, HeaderScore, TextTable

MAX_DEPTH = 64
RECORDS_IN_A_BATCH = 50_000
_MAX_LIST_ITEMS = 32
_WRAPPERS = ("portCalls", "events", "features", "calls", "data", "records", "results", "rows")


@dataclass(frozen=True)
class Unreadable:
    reason: str


def too_deep(name: str) -> InputError:
    return InputError(
        f"{name}: it is nested more than {MAX_DEPTH} deep. Nothing was loaded. Export flat records."
    )


def records_table(
    content: Content,
    values: Iterable[tuple[int, Any]],
    score_header: HeaderScore,
    mapping: Mapping,
    scratch: Path,
) -> TextTable:
    """Make a table of `values`, which are parsed documents with their line numbers.

    Any record may add a column, so all are spooled to `scratch` before the header is known.
    """
    folder, header = Path(mkdtemp(dir=scratch)), dict[str, None]()
    flattener = _Flattener(content.name, score_header, mapping)
    numbered = flattener.numbered(values)
    spooled: list[Batch] = []
    while records := list(islice(numbered, RECORDS_IN_A_BATCH)):
        rows = [(line, row) for line, made in records if isinstance(made, list) for row in made]
        header |= {name: None for _, row in rows for name in row}
        if len(header) > MAX_COLUMNS:
            raise InputError(
                f"{content.name}: its records have more than {MAX_COLUMNS} different fields. "
                "Nothing was loaded. Name the list of records with `records` in a mapping."
            )
        columns = [
            pl.Series([_text(row.get(name)) for _, row in rows], dtype=pl.String) for name in header
        ]
        lines = pl.Series([line for line, _ in rows], dtype=pl.Int64)
        Batch.of(lines, columns).cells.write_parquet(folder / str(len(spooled)))
        broken = [(line, made.reason) for line, made in records if isinstance(made, Unreadable)]
        skipped = Counter(made for _, made in records if isinstance(made, str))
        spooled.append(Batch(pl.DataFrame(), broken, skipped))
    if not header and (faults := [fault for batch in spooled for fault in batch.broken]):
        raise InputError(f"{content.name}, line {faults[0][0]}: {faults[0][1]}")

    def batches() -> Iterator[Batch]:
        for number, batch in enumerate(spooled):
            cells = pl.read_parquet(folder / str(number), glob=False)
            later = (
                pl.lit(None, pl.String).alias(str(n)) for n in range(cells.width - 1, len(header))
            )
            yield replace(batch, cells=cells.with_columns(later))

    if flattener.counts_records:
        content.notes.append("Line numbers count this file's records.")
    return TextTable(content.name, list(header), batches(), content.notes, feed=flattener.feed)


class _Flattener:
    def __init__(self, name: str, score_header: HeaderScore, mapping: Mapping) -> None:
        self.name, self.score_header, self.path = name, score_header, mapping.records
        self.feed: str | None = None
        self.counts_records = False
        self._state: dict[Any, Any] = {}
        self._scores: dict[tuple[str, ...], int] = {}

    def numbered(
        self, values: Iterable[tuple[int, Any]]
    ) -> Iterator[tuple[int, list[Row] | str | Unreadable]]:
        """Yield each record's line with its rows, or with the reason to skip or reject it."""
        last = 0
        for line, value in values:
            for made in self._records(value, 0):
                last = max(line, last + 1)
                self.counts_records |= last != line
                yield last, made

    def _records(self, value: Any, depth: int) -> Iterator[list[Row] | str | Unreadable]:
        if depth > MAX_DEPTH:
            raise too_deep(self.name)
        if isinstance(value, list):
            for item in value:
                yield from self._records(item, depth + 1)
        elif isinstance(value, Unreadable):
            yield value
        elif not isinstance(value, dict):
            yield Unreadable(f"{str(value)[:80]!r} is not a record. Write it as an object.")
        elif self.path:
            lists: dict[str, list[Any]] = {}
            outer = self._flat(value, "", depth, lists)
            if self.path not in lists:
                yield Unreadable(f"it has no list {self.path!r}. Correct `records` in the mapping.")
            outer = {
                key: cell for key, cell in outer.items() if not key.startswith(f"{self.path}.")
            }
            for item in lists.get(self.path, ()):
                yield [outer | self._flat(item, self.path, depth, {})]
        else:
            yield from self._record_or_wrapper(value, depth)

    def _record_or_wrapper(
        self, value: dict[str, Any], depth: int
    ) -> Iterator[list[Row] | str | Unreadable]:
        lists: dict[str, list[Any]] = {}
        row = self._flat(value, "", depth, lists)
        if feed := recognise_feed(row):
            self.feed = feed.name
            try:
                yield feed.rows(row, self._state)
            except (TypeError, ValueError, OverflowError) as error:
                yield Unreadable(f"it is not valid {feed.name} ({error}). Correct the record.")
            return
        # The value is only a wrapper if a list in it has as many recognised fields as it has.
        inner = [
            (max(scores, default=0), len(items), path)
            for path, items in lists.items()
            if (scores := self._first_scores(items, depth)) or (not items and path in _WRAPPERS)
        ]
        listed = tuple(f"{path}." for path in lists)
        if inner and max(inner)[0] >= self._score({k: 0 for k in row if not k.startswith(listed)}):
            for score, _, path in inner:
                if path == max(inner)[2] or score >= max(2, max(inner)[0]):
                    yield from self._records(lists[path], depth + 1)
        else:
            yield [row]

    def _first_scores(self, items: list[Any], depth: int) -> list[int]:
        records = (item for item in items[:5] if isinstance(item, dict))
        return [self._score(self._flat(record, "", depth, {})) for record in records]

    def _score(self, row: Row) -> int:
        keys = tuple(row)[:MAX_COLUMNS]
        if keys not in self._scores:
            self._scores[keys] = MAX_COLUMNS if recognise_feed(row) else self.score_header([*keys])
        return self._scores[keys]

    def _flat(self, value: Any, path: str, depth: int, lists: dict[str, list[Any]]) -> Row:
        if depth > MAX_DEPTH:
            raise too_deep(self.name)
        if isinstance(value, list):
            lists[path] = value
            value, lists = dict(enumerate(value[:_MAX_LIST_ITEMS])), {}
        if not isinstance(value, dict):
            return {path: value}
        row: Row = {}
        for key, inner in value.items():
            name = f"{path}.{key}" if path else key
            if isinstance(inner, dict | list):
                row |= self._flat(inner, name, depth + 1, lists)
            else:
                row[name] = inner
        return row


def _text(value: Any) -> str | None:
    if value is None:
        return None
    text = str(value)
    # JSON can spell half of a character, which UTF-8 cannot hold.
    return (
        text
        if text.isascii()
        else text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    )
