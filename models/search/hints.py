"""Hints say where an earlier plan had each vessel, so that a search can start from that plan."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Hint:
    """A hint binds nothing and costs nothing, so it never changes which plans are optimal."""

    start: int
    """The step at which the stay, or the movement, began."""
    end: int | None = None
    place: str | int | None = None
    """The berth's id, or the first cell on a quay."""
    cranes: tuple[tuple[str, float], ...] = ()
    """The cranes that worked it, each with its part of the work."""
    batches: tuple[int, ...] = ()
    """The places of its batches in its list, in the order in which they were loaded."""


Hints = Mapping[str, Hint]
"""The hints by the id of a vessel or a movement. Those that are new have none."""
