"""A cap limits a movement's delay. Low caps solve fast, and those too low are raised."""

import numpy as np

from ..columns.arrays import Ints, ints
from .crews import Times
from .earliest import windows_of
from .stretches import Stretch

NO_LIMIT = 2.0**50


def first_caps(whole: Stretch, start: Times | None, headroom: float) -> Ints:
    """The caps admit the starting plan. Only a delayed movement gets all the room."""
    earliest, duration = whole.earliest.resumed, _durations(whole)
    if start is None:
        return np.minimum(earliest + duration, whole.limits)
    delay = start.resumed - earliest
    # Missing a tide is a long delay, which says little of the neighbours.
    untied = np.array([len(windows_of(each)) == 1 for each in whole.instance.movements])
    reach = start.resumed + 2 * duration
    near = (earliest[:, None] <= reach) & (earliest <= reach[:, None])
    room = np.minimum(
        headroom * (near * delay * untied).max(axis=1),
        np.maximum(headroom * delay, 1.5 * duration),
    )
    return np.minimum(np.maximum(earliest + room.astype(np.int64), start.resumed), whole.limits)


def raised(whole: Stretch, overrun: Ints) -> Ints:
    """Give these movements twice the room, and give some to those that they could push."""
    earliest, caps, duration = whole.earliest.resumed, whole.caps.copy(), _durations(whole)
    for at in overrun:
        room = max(2 * (whole.caps[at] - earliest[at]), duration[at] // 2) + whole.step
        near = np.abs(earliest - earliest[at]) <= duration[at] + duration
        caps[near] = np.maximum(caps[near], earliest[near] + min(room // 2, duration[at]))
        caps[at] = max(caps[at], earliest[at] + room)
    return np.minimum(caps, whole.limits)


def worth_trying(whole: Stretch, best: Times | None) -> Ints:
    """Return limits that no plan as good as `best` passes."""
    if best is None or whole.waiting:
        return whole.limits
    spare, weights = whole.rank(best)[0] - whole.rank(whole.earliest)[0], whole.weights
    room = np.divide(spare, weights, np.full(len(weights), NO_LIMIT), where=weights > 0)
    room = np.ceil(np.minimum(room, NO_LIMIT)).astype(np.int64)
    return np.minimum(whole.earliest.resumed + room, whole.limits)


def _durations(whole: Stretch) -> Ints:
    return ints([[movement.duration for movement in whole.instance.movements]])
