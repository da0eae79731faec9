"""Prints results to standard output, and progress and messages to standard error."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from itertools import zip_longest
from typing import Any
from zoneinfo import ZoneInfo

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..reporting.control_characters import escape_controls
from ..schemas.results.result import Progress

COLUMNS = 100
GAP = "  "
REMARKS = ("Remarks", "Waits", "Advice")


def say(*lines: str) -> None:
    for line in lines:
        print(escape_controls(line))


def warn(line: str) -> None:
    print(escape_controls(line), file=sys.stderr)


def say_json(document: object) -> None:
    print(json.dumps(document, indent=2, default=_jsonable, allow_nan=False))


def in_zone(value: Any, zone: ZoneInfo) -> Any:
    """Convert every time within a document to this zone."""
    if isinstance(value, dict):
        return {key: in_zone(each, zone) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [in_zone(each, zone) for each in value]
    return value.astimezone(zone) if isinstance(value, datetime) else value


def say_stored(load_id: int, known_at: str) -> None:
    """Say from when a correction or a closure counts, and how to undo it."""
    say(
        f"Stored as load {load_id}. Plans as of {known_at} or later use it. "
        f"To undo it: berthwise loads remove {load_id}"
    )


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose columns are as wide as their text, which is never cut or wrapped."""
    cells = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = _widths(cells)
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        _say_row(row, widths)


def say_fitted(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table within `COLUMNS`, without its empty columns.

    If it is too wide, a last column of remarks goes beneath each row, and the widest ones wrap.
    """
    columns = zip(*([_cell(value) for value in row] for row in (header, *rows)), strict=True)
    cells = [list(row) for row in zip(*(each for each in columns if any(each[1:])), strict=True)]
    widths, remarks = _widths(cells), [""] * len(cells)

    def excess() -> int:
        return sum(widths) + len(GAP) * (len(widths) - 1) - COLUMNS

    if excess() > 0 and cells[0][-1] in REMARKS:
        remarks, widths = ["", *(row[-1] for row in cells[1:])], widths[:-1]
    while excess() > 0:
        widths[widths.index(max(widths))] -= 1
    cells.insert(1, ["-" * width for width in widths])
    indent = widths[0] + len(GAP)
    for row, remark in zip(cells, ["", *remarks], strict=True):
        for line in zip_longest(*map(_wrapped, row, widths), fillvalue=""):
            _say_row(line, widths)
        for line in _wrapped(remark, COLUMNS - indent) if remark else ():
            print(" " * indent + line)


def say_wrapped(*paragraphs: str) -> None:
    """Print sentences within `COLUMNS`. A command at the end of one stays whole, to be copied."""
    for paragraph in map(escape_controls, paragraphs):
        words, colon, command = paragraph.partition(": berthwise ")
        if not colon or cell_len(paragraph) <= COLUMNS:
            lines = _wrapped(paragraph, COLUMNS if cell_len(paragraph) <= COLUMNS else COLUMNS - 2)
        else:
            lines = [*_wrapped(f"{words}:", COLUMNS - 2), f"  berthwise {command}"]
        print("\n  ".join(lines))


@contextmanager
def solver_progress() -> Iterator[Progress]:
    """Show the best value and the bound: in place on a terminal, else as occasional lines."""
    console, started = Console(stderr=True), time.monotonic()
    last_logged, last_shown = started, None
    with console.status("Solving") as status:

        def show(best: float | None, bound: float | None) -> None:
            nonlocal last_logged, last_shown
            now = time.monotonic()
            values = ("none yet" if value is None else f"{value:,.2f}" for value in (best, bound))
            text = "Solving: best {}, bound {}".format(*values)
            status.update(text)
            if (
                not console.is_terminal
                and text != last_shown
                and (last_shown is None or now - last_logged >= 1)
            ):
                warn(f"{text} ({now - started:.0f} s)")
                last_logged, last_shown = now, text

        yield show


def _widths(cells: list[list[str]]) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(*cells, strict=True)]


def _say_row(row: Sequence[str], widths: Sequence[int]) -> None:
    padded = (
        text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)
    )
    print(GAP.join(padded).rstrip())


def _wrapped(text: str, width: int) -> list[str]:
    """Wrap by the room that letters take, which is double for those of Chinese and Japanese."""
    if cell_len(text) <= width:
        return [text]
    # A team of names that is too wide is parted between the names.
    text = " ".join(w.replace("+", "+ ") if cell_len(w) > width else w for w in text.split(" "))
    return [line.plain.rstrip() for line in Text(text).wrap(Console(), width)]


def _cell(value: object) -> str:
    return (
        "" if value is None else escape_controls(str(value)).replace("\n", "\\n").replace("\t", " ")
    )


def _jsonable(value: object) -> object:
    if isinstance(value, date | datetime):
        return value.isoformat()
    return float(value) if isinstance(value, Decimal) else str(value)
