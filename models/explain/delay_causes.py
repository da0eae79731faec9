"""Why a movement did not start sooner."""

from collections.abc import Iterable

from ..columns.arrays import Bools


def causes(barriers: Iterable[tuple[str, Bools]]) -> list[str]:
    """Lay each lost step to the first thing that barred it. With none, it gave way to others."""
    found, explained = [], None
    for name, barred in barriers:
        if (barred if explained is None else barred & ~explained).any():
            found.append(name)
        explained = barred if explained is None else explained | barred
    return found or ["other calls"]
