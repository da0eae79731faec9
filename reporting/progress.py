"""Progress of long loops, shown only while a command runs on a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

_displays: "list[Progress]" = []


@contextmanager
def showing_progress() -> Iterator[None]:
    """Have `tracked` draw on standard error within the block, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    display = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(
            "{task.completed:,.0f} of {task.total:,.0f}", "{task.completed:,.0f}"
        ),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        # Results that go to a file or a pipe must not be drawn above the bars instead.
        redirect_stdout=sys.stdout.isatty(),
    )
    _displays.append(display)
    try:
        yield
    finally:
        _displays.pop().stop()


def tracked(
    items: Iterable[Item],
    what: str,
    total: int | None = None,
    size: Callable[[Item], int] = lambda _: 1,
) -> Iterator[Item]:
    """Yield the items, and count each on a bar named `what` once it is dealt with."""
    if not _displays:
        yield from items
        return
    display = _displays[-1]
    task = display.add_task(what, total=len(items) if isinstance(items, Sized) else total)
    display.start()
    try:
        for item in items:
            yield item
            display.advance(task, size(item))
    finally:
        display.remove_task(task)
        if not display.tasks:
            display.stop()
