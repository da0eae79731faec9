"""Why a movement did not start sooner."""

from collections.abc import Iterable, Iterator, Mapping

from ..columns.arrays import Bools, Ints
from ..columns.spans import Spans, in_windows


def window_barriers(
    windows: Spans | None, rules: Mapping[str, Spans], lost: Ints
) -> Iterator[tuple[str, Bools]]:
    """Yield each rule's name with the lost steps that it bars. Unnamed windows are the tide's."""
    outside = ~in_windows(windows, lost)
    for name, allowed in rules.items():
        yield name, outside & ~in_windows(allowed, lost)
    yield "time window" if rules else "tide", outside


def causes(barriers: Iterable[tuple[str, Bools]]) -> list[str]:
    """Lay each lost step to the first thing that barred it. With none, it gave way to others."""
    found, explained = [], None
    for name, barred in barriers:
        if (barred if explained is None else barred & ~explained).any():
            found.append(name)
        explained = barred if explained is None else explained | barred
    return found or ["other calls"]
