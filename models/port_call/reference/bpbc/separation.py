"""Separation finds the berth and channel rows, (40) to (43), that a fractional solution breaks."""

import numpy as np

from ....columns.arrays import Bools, Floats, Ints
from ....columns.highs import TOLERANCE
from ..vessel_service import VesselService
from .pricing import Routes


def crowded_berths(service: VesselService, routes: Routes, shares: Floats) -> Ints:
    """Return each berth and step at which a berth is overloaded."""
    berth = service.options.berth[routes[:, 0]]
    spans = service.end[routes[:, 1]], service.starts.step[routes[:, 2]]
    return np.argwhere(_peaks(_load(service, berth, *spans, shares)))


def crowded_channel(service: VesselService, made: Floats) -> list[Ints]:
    """Return the overloaded sets of starts, in each of which at most one may be made."""
    return _within_the_headway(service, made) + _meeting(service, made)


def _within_the_headway(service: VesselService, made: Floats) -> list[Ints]:
    step, way, headway = service.starts.step, service.starts.movement % 2, service.headway
    sails = service.end > step
    used = np.flatnonzero(sails & (made > 0))
    until = np.minimum(step[used] + headway, service.horizon)
    return [
        np.flatnonzero(sails & (way == direction) & (step <= at) & (at < step + headway))
        for direction, at in np.argwhere(
            _peaks(_load(service, way[used], step[used], until, made[used]))
        )
    ]


def _meeting(service: VesselService, made: Floats) -> list[Ints]:
    step, movement = service.starts.step, service.starts.movement
    used = np.flatnonzero(service.exclusive[movement] & (made > 0))
    if not len(used):
        return []
    load = _load(
        service, movement[used], step[used], service.end[used], made[used], 2 * service.calls
    )
    inbound, outbound = load[::2], load[1::2]
    sets = []
    for at in np.flatnonzero(_peaks((inbound.max(axis=0) + outbound.max(axis=0))[None])):
        pair = 2 * inbound[:, at].argmax(), 2 * outbound[:, at].argmax() + 1
        sets.append(np.flatnonzero(np.isin(movement, pair) & (step <= at) & (at < service.end)))
    return sets


def _load(
    service: VesselService, place: Ints, start: Ints, end: Ints, shares: Floats, places: int = 0
) -> Floats:
    change = np.zeros((places or place.max(initial=0) + 1, service.horizon + 1))
    np.add.at(change, (place, start), shares)
    np.add.at(change, (place, end), -shares)
    return change.cumsum(axis=1)


def _peaks(load: Floats) -> Bools:
    """Mark the first step of each overload that is no lower than its neighbours."""
    rise = np.diff(load, axis=1, prepend=0, append=0)
    return (load > 1 + TOLERANCE) & (rise[:, :-1] > 1e-12) & (rise[:, 1:] <= 1e-12)
