"""A `cranes` plan, as the checker reads it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stay:
    """The hull begins at the cell `position`. `cranes` are those assigned, working or not."""

    vessel: str
    position: int
    start: int
    end: int
    cranes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Leg:
    """Over `[start, end)` a crane works `vessel` at `cell`, or with no vessel moves to `cell`."""

    start: int
    end: int
    cell: int
    vessel: str | None = None


@dataclass(frozen=True)
class Path:
    """A crane's legs in order of time. Between them it idles."""

    crane: str
    legs: tuple[Leg, ...] = ()


@dataclass(frozen=True)
class Plan:
    stays: tuple[Stay, ...] = ()
    paths: tuple[Path, ...] = ()
