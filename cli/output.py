"""Prints results to standard output, and progress and messages to standard error."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal

from rich.cells import cell_len
from rich.console import Console

from ..reporting.control_characters import escape_controls
from ..schemas.results.result import Progress


def say(*lines: str) -> None:
    for line in lines:
        print(escape_controls(line))


def warn(line: str) -> None:
    print(escape_controls(line), file=sys.stderr)


def say_json(document: object) -> None:
    print(json.dumps(document, indent=2, default=_jsonable, allow_nan=False))


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose columns are as wide as their text, which is never cut or wrapped."""
    cells = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        padded = (
            text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)
        )
        print("  ".join(padded).rstrip())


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


def _cell(value: object) -> str:
    return (
        "" if value is None else escape_controls(str(value)).replace("\n", "\\n").replace("\t", " ")
    )


def _jsonable(value: object) -> object:
    if isinstance(value, date | datetime):
        return value.isoformat()
    return float(value) if isinstance(value, Decimal) else str(value)
