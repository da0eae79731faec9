"""These are the quay problem and its plan. All counts start at 0; spans are `[start, end)`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Block:
    """A block is one way to work a vessel: so many consecutive cranes, kept for the whole stay."""

    cranes: int
    duration: int
    """This holds at the preferred position, and is at least 1."""
    cost: float = 0


@dataclass(frozen=True, kw_only=True)
class Vessel:
    id: str
    length: int
    positions: tuple[int, int]
    """These are the lowest and the highest cell for its left end, both allowed."""
    preferred_position: int
    earliest: int
    eta: int
    due: int
    latest: int
    """The stay ends by this step."""
    blocks: tuple[Block, ...]
    """There is at most one for each number of cranes."""
    position_cost: float = 0
    early_cost: float = 0
    late_cost: float = 0
    overdue_cost: float = 0
    latest_start: int | None = None
    """With `earliest` and one position, this holds a vessel that is already alongside."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """No cost is negative."""

    quay_length: int
    cranes: int
    vessels: tuple[Vessel, ...]
    slowdown_percent: float = 0
    """A stay lasts `ceil(duration * (100 + this * cells from the preferred position) / 100)`."""
    gap: int = 0
    """Vessels with fewer steps than this between their stays count as alongside together: they
    share no cell and no crane, and the left one has the lower cranes.
    """


@dataclass(frozen=True)
class Berthing:
    vessel: str
    position: int
    start: int
    end: int
    first_crane: int
    cranes: int


Plan = tuple[Berthing, ...]
"""A plan has one berthing for each vessel, in the problem's order."""
