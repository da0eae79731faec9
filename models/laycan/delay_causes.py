"""Explain what keeps each ship of a `laycan` plan waiting, given the rest of the plan."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.arrays import Ints
from ..explain.delay_causes import Barriers, Wait, served_outcome, window_barriers
from . import check
from .instance import Vessel
from .occupancy import Occupancy
from .plan import Plan, Stay
from .stays import Stays, barriers, every_way


def outcomes(stays: Stays, plan: Plan) -> Iterator[Outcome]:
    """Yield each vessel's wait, its causes, and its demurrage or despatch."""
    occupancy, settled = Occupancy(stays, plan), check.settlements(stays.instance, plan)
    for vessel, stay in zip(stays.instance.vessels, plan.stays, strict=True):
        wait = Wait(
            "in", vessel.arrival, stay.first_layday, partial(_barriers, occupancy, vessel, stay)
        )
        rules = partial(window_barriers, vessel.windows_out, vessel.window_rules_out)
        overstay = Wait("out", stay.end - stay.overstay, stay.end, rules)
        occupancy.book(stay, -1)
        outcome = served_outcome(vessel.id, [wait, overstay])
        occupancy.book(stay)
        demurrage, despatch = settled[vessel.id]
        yield replace(outcome, demurrage=round(demurrage, 6), despatch=round(despatch, 6))


def _barriers(occupancy: Occupancy, vessel: Vessel, stay: Stay, lost: Ints) -> Barriers:
    """Say what bars each earlier layday, at the positions that load as fast as the vessel's own."""
    instance = occupancy.stays.instance
    way = next(w for w in every_way(instance, vessel) if stay.position in w.positions)
    way = way.only(np.isin(way.layday, lost))
    found = [
        *barriers(instance, way),
        ("a position", occupancy.quays_taken(way).all(axis=0)),
        ("the channel", occupancy.channel_taken(way)),
    ]
    unexplained = ~np.any([barred for _, barred in found], axis=0)
    if next(occupancy.orders(way, np.flatnonzero(unexplained)), None) is None:
        found.append(("hangars or conveyors", unexplained))
    return found
