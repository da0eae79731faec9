"""The routes of one shift's pilots are priced by joining forward and backward labels (EC.2)."""

from dataclasses import dataclass

import numpy as np

from ....columns.arrays import Bools, Floats, Ints
from ..vessel_service import VesselService, can_pilot
from .jobs import ANY, Jobs
from .node import ByShift, PilotRules

NONE = -1


@dataclass(frozen=True)
class Network:
    """The jobs of one shift, and the arcs between them, as `[from, to]`."""

    shift: int
    jobs: Ints
    follows: Bools
    follows_rest: Bools
    """The rest fits between the two."""
    before_rest: Bools
    after_rest: Bools
    may_open: Bools
    may_close: Bools


def network_of(
    service: VesselService, jobs: Jobs, among: Ints, shift: int, rules: PilotRules
) -> Network:
    usable = can_pilot(service.shifts[shift], jobs.step[among], jobs.end[among])
    for rule in rules:
        if isinstance(rule, ByShift) and (rule.shift == shift) != rule.holds:
            usable &= jobs.movement[among] != rule.movement
    own = np.flatnonzero(usable)
    step, end, way, movement = (
        each[among[own]] for each in (jobs.step, jobs.end, jobs.direction, jobs.movement)
    )
    follows = end[:, None] + service.repositioning[way[:, None], way] <= step
    follows &= (movement[:, None] != movement) | (movement == ANY)
    may_open, may_close = np.ones((2, len(own)), dtype=bool)
    for rule in rules:
        if isinstance(rule, ByShift):
            continue
        earlier, later = movement == rule.movement, movement == rule.then
        if rule.holds:
            follows &= earlier[:, None] == later
            may_open &= ~later
            may_close &= ~earlier
        else:
            follows &= ~(earlier[:, None] & later)
    if rest := service.shifts[shift].rest:
        before, after = end <= rest.latest, step >= rest.earliest + rest.duration
        around = follows & before[:, None] & after & (end[:, None] + rest.duration <= step)
    else:
        before, after, around = np.ones_like(may_open), np.zeros_like(may_open), follows & False
    return Network(shift, own, follows, around, before, after, may_open, may_close)


def best_routes(
    network: Network, worth: Floats, above: float, most: int, may_skip: bool
) -> list[tuple[int, ...]]:
    """Find the best route, and up to `most` in all, whose jobs are worth more than `above`.

    With `may_skip`, a route stays valid without any one job, so the worthless are left out.
    """
    gain = worth[network.jobs]
    live = gain > 0 if may_skip else np.ones(len(gain), dtype=bool)
    early = np.flatnonzero(live & network.before_rest)
    late = np.flatnonzero(live & network.after_rest)[::-1]
    ahead, previous = _labels(
        gain[early], network.follows[early][:, early].T, network.may_open[early]
    )
    behind, following = _labels(gain[late], network.follows[late][:, late], network.may_close[late])
    # The last row and column stand for no work before the rest, and none after it.
    joined = np.full((len(early) + 1, len(late) + 1), -np.inf)
    joined[:-1, :-1] = np.where(
        network.follows_rest[early][:, late], ahead[:, None] + behind, -np.inf
    )
    joined[:-1, -1] = np.where(network.may_close[early], ahead, -np.inf)
    joined[-1, :-1] = np.where(network.may_open[late], behind, -np.inf)
    routes = []
    for _ in range(most):
        last, first = divmod(int(joined.argmax()), len(late) + 1)
        if not joined[last, first] > above:
            break
        route = [*early[_trail(previous, last)[::-1]], *late[_trail(following, first)]]
        routes.append(tuple(network.jobs[route].tolist()))
        # The next route has other jobs on each side of its rest.
        joined[last, first] = -np.inf
        joined[:-1][last : last + 1] = joined[:, :-1][:, first : first + 1] = -np.inf
    return list(dict.fromkeys(routes))


def _labels(gain: Floats, reached_from: Bools, may_begin: Bools) -> tuple[Floats, list[int]]:
    """Return the most that a path to each job is worth, and the job before it on that path."""
    label, parent = np.where(may_begin, gain, -np.inf), [NONE] * len(gain)
    arcs = np.where(reached_from, gain[:, None], -np.inf)
    for job in np.flatnonzero(reached_from.any(axis=1)).tolist():
        through = label + arcs[job]
        best = through.argmax()
        if through[best] > label[job]:
            label[job], parent[job] = through[best], int(best)
    return label, parent


def _trail(parent: list[int], job: int) -> list[int]:
    trail = []
    while 0 <= job < len(parent):
        trail.append(job)
        job = parent[job]
    return trail
