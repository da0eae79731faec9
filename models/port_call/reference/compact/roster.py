"""The pilots that the compact model may call out, and the arcs between their activities."""

from dataclasses import dataclass

import numpy as np

from ....columns.arrays import Ints, ints
from ..vessel_service import VesselService
from .size import require_room

HOME = -1


@dataclass(frozen=True)
class Roster:
    """A shift has a pilot for each movement that can start in it.

    The activities are the movements, and then a rest for each pilot. A visit is one pilot's
    activity, and an arc joins two visits of a pilot, or one and `HOME`.
    """

    shift: Ints
    """This is each pilot's shift."""
    pilot: Ints
    activity: Ints
    """These are each visit's pilot and activity."""
    tail: Ints
    head: Ints


def roster_of(service: VesselService) -> Roster:
    starts = service.starts
    servable = [
        np.unique(starts.movement[(shift.start <= starts.step) & (starts.step < shift.end)])
        for shift in service.shifts
    ]
    require_room(sum(len(each) ** 3 for each in servable), "successions of a pilot's movements")
    shift = np.repeat(np.arange(len(servable)), [len(each) for each in servable])
    activities, tails, heads, visits = [], [], [], 0
    for pilot, number in enumerate(shift):
        rest = [2 * service.calls + pilot] if service.shifts[number].rest else []
        activities.append(ints([servable[number], rest]))
        stops = np.r_[HOME, visits + np.arange(len(activities[-1]))]
        tail, head = np.nonzero(stops[:, None] != stops)
        tails.append(stops[tail])
        heads.append(stops[head])
        visits += len(activities[-1])
    pilots = np.repeat(np.arange(len(shift)), [len(each) for each in activities])
    return Roster(shift, pilots, ints(activities), ints(tails), ints(heads))
