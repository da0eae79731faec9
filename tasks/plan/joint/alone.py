"""Each terminal's plan for a port to itself, which the rounds start from and the bound rests on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from .parts import Part, Searches, steered
from .terminal import Booking, Terminal


@dataclass(frozen=True)
class Alone:
    """A terminal's plan as if the port could give it any times, and had promised none."""

    terminal: Terminal
    """Its problem is the one that was solved, which may be a looser one."""
    part: Part

    @classmethod
    def planned(cls, terminal: Terminal, searches: Searches, share: float) -> Self:
        part = searches.part(terminal.name, steered(terminal.problem), share)
        solved = replace(part.problem, instead=None, hints=terminal.problem.hints)
        return cls(replace(terminal, problem=solved), part)

    @cached_property
    def bookings(self) -> dict[str, Booking]:
        return self.terminal.bookings(self.part)


def each_alone(terminals: Sequence[Terminal], searches: Searches, share: float) -> list[Alone]:
    """Plan the last first, since a bulk terminal often has time to leave to a quay."""
    alone: list[Alone] = []
    for at in reversed(range(len(terminals))):
        busy = max(1, sum(bool(each.calls) for each in terminals[: at + 1]))
        left = max(searches.left - (1 - share), share / 10)
        alone.insert(0, Alone.planned(terminals[at], searches, left / busy))
    return alone
