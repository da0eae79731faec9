"""Traffic is the port with some stays booked. It says what still fits among them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..columns.arrays import Bools, Ints
from ..columns.pools import Job
from ..columns.rosters import Roster
from ..fields import LICENCE, Direction
from .crews import Crew, Team, crews_of
from .instance import Berth, Channel, Instance
from .stays import Starts

HORSEPOWER = "horsepower"
"""What a wait is put down to if enough tugs are free, but they are too weak."""


class Sailing(NamedTuple):
    channel: Channel | None
    direction: Direction
    start: int
    end: int
    wide: bool


@dataclass(frozen=True)
class Traffic:
    instance: Instance
    crews: list[Crew]
    rosters: tuple[Roster, ...]
    occupied: dict[str, Ints]
    """This counts, by berth, the vessels alongside at each step."""
    movements: tuple[Sailing, ...] = ()

    @staticmethod
    def empty(instance: Instance, horizon: int) -> "Traffic":
        crews = crews_of(instance)
        occupied = {berth.id: np.zeros(horizon, np.int64) for berth in instance.berths}
        return Traffic(instance, crews, tuple(Roster(crew.pool) for crew in crews), occupied)

    def free_until(self, berth: Berth, arrivals: Ints) -> Ints:
        """Return for each arrival the first step from then at which the berth is full."""
        occupied = self.occupied[berth.id]
        full = np.r_[np.flatnonzero(occupied >= berth.slots), len(occupied)]
        return full[np.searchsorted(full, arrivals)]

    def obstacles(self, starts: Starts, steps: Ints) -> Iterator[tuple[str, Bools]]:
        """Yield the channel and each crew, with the steps at which it bars this movement.

        A crew whose units differ is followed by the steps at which none that will do are free.
        """
        movement, channel = starts.movement, starts.channel
        if movement is None or not len(steps):
            return
        if channel and starts.duration:
            barred = np.zeros(len(steps), bool)
            first, last = int(steps.min()), int(steps.max())
            for through, direction, start, end, wide in self.movements:
                if through is not channel:
                    continue
                if direction == starts.direction:
                    low, high = start - channel.headway, start + channel.headway
                elif channel.one_way or (wide and starts.wide):
                    low, high = start - starts.duration, end
                else:
                    continue
                if low < last and first < high:
                    barred |= (low < steps) & (steps < high)
            yield "channel", barred
        for crew, roster in zip(self.crews, self.rosters, strict=True):
            if need := crew.need(movement, starts.direction, starts.duration):
                kind = need.job(starts.direction, 0).kind
                yield crew.name, roster.free(kind, steps + need.offset, need.length) < need.units
                if need.teams is not None:
                    free = roster.free_by_shift(kind, steps + need.offset, need.length)
                    manned = np.asarray(_are_free(need.teams, free).any(axis=0))
                    yield LICENCE if crew.licences else HORSEPOWER, ~manned

    def clear(self, starts: Starts, steps: Ints) -> Bools:
        clear = np.ones(len(steps), bool)
        for _, barred in self.obstacles(starts, steps):
            clear &= ~barred
        return clear

    def with_movement(self, starts: Starts, step: int) -> "Traffic":
        if starts.movement is None:
            return self
        rosters = []
        for crew, roster in zip(self.crews, self.rosters, strict=True):
            if need := crew.need(starts.movement, starts.direction, starts.duration):
                if need.teams is not None:
                    job = need.job(starts.direction, step, starts.call.id)
                    roster = _with_a_team(roster, job, need.teams, crew)
                else:
                    for _ in range(need.units):
                        roster = roster.with_job(need.job(starts.direction, step))
            rosters.append(roster)
        sailing = Sailing(
            starts.channel, starts.direction, step, step + starts.duration, starts.wide
        )
        movements = (*self.movements, sailing) if starts.duration else self.movements
        return replace(self, rosters=tuple(rosters), movements=movements)

    def with_berth_held(self, berth: str, first: int, last: int, vessels: int = 1) -> "Traffic":
        occupied = self.occupied[berth].copy()
        occupied[first:last] += vessels
        return replace(self, occupied={**self.occupied, berth: occupied})


def _are_free(teams: tuple[Team, ...], free: Ints) -> Bools:
    """Say by team and step whether all its units are free, given how many are in each shift."""
    units = np.array([np.bincount(team, minlength=len(free)) for team in teams], np.int64)
    return np.asarray((units.reshape(len(teams), len(free), 1) <= free).all(axis=1))


def _with_a_team(roster: Roster, job: Job, teams: tuple[Team, ...], crew: Crew) -> Roster:
    """Give the job to any pilot who is licensed, or to the least team of tugs that is free."""
    if crew.licences:
        return roster.with_job(job, {shift for (shift,) in teams})
    free = roster.free_by_shift(job.kind, np.array([job.start]), job.end - job.start)
    for number in teams[int(_are_free(teams, free).argmax())]:
        roster = roster.with_job(job, {number})
    return roster
