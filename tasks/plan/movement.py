"""The movement: a call's way in or out, which is what the port's rules allow or bar."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...models.fields import Direction
from ...schemas.settings.channels import Channel
from ...schemas.settings.places import Berth
from ...schemas.settings.port import Port
from .call import Call

Windows = tuple[tuple[int, int], ...]
"""The steps at which a movement may start, as the first and the last step of each stretch."""


@dataclass(frozen=True, eq=False)
class Movement:
    """A call's arrival or departure, in steps of a plan's grid. A shift is an arrival."""

    call: Call
    direction: Direction
    berths: tuple[Berth, ...]
    """The berths that it may go to, or come from."""
    duration: int
    """The steps that it takes. If they differ between its berths, this is the longest."""
    earliest: int
    latest: int
    """It would start from `earliest` to this step, both included, if no rule barred it."""

    @property
    def steps(self) -> NDArray[np.int64]:
        """Every step during which it could be under way."""
        return np.arange(self.earliest, self.latest + self.duration)

    def windows_clear_of(self, barred: ArrayLike) -> Windows:
        """Return the starts from which it meets no barred step. Each of `steps` has a flag."""
        so_far, count = np.r_[0, np.cumsum(barred)], self.latest - self.earliest + 1
        clear = so_far[self.duration : self.duration + count] == so_far[:count]
        return tuple((first, last) for first, last in (true_runs(clear) + self.earliest).tolist())

    def channels(self, port: Port) -> list[Channel]:
        """Return the channels that lead to its berths."""
        own = {channel.name: channel for channel in map(port.channel_of, self.berths)}
        return list(own.values()) or [port.channel]

    def takes_a_pilot(self, port: Port) -> bool:
        recorded = self.call.pilot_in if self.direction == "in" else self.call.pilot_out
        by_length = self.call.size.length_m >= port.pilots.from_length_m
        return by_length if recorded is None else recorded


def true_runs(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the first and the last index of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
