"""How each vessel fares in a plan: its wait, what it waits for, and the money."""

from collections.abc import Iterator

import numpy as np

from ...schemas.results.result import Outcome
from ..explain.delay_causes import causes
from . import check
from .instance import Vessel
from .occupancy import Occupancy
from .plan import Plan, Stay
from .stays import Stays, barriers, every_way


def outcomes(stays: Stays, plan: Plan) -> Iterator[Outcome]:
    occupancy, settled = Occupancy(stays, plan), check.settlements(stays.instance, plan)
    for vessel, stay in zip(stays.instance.vessels, plan.stays, strict=True):
        wait, (demurrage, despatch) = stay.first_layday - vessel.arrival, settled[vessel.id]
        occupancy.book(stay, -1)
        yield Outcome(
            vessel.id,
            served=True,
            inbound_wait_steps=wait,
            held_by=tuple(_held_by(occupancy, vessel, stay)) if wait else (),
            demurrage=round(demurrage, 6),
            despatch=round(despatch, 6),
        )
        occupancy.book(stay)


def _held_by(occupancy: Occupancy, vessel: Vessel, stay: Stay) -> list[str]:
    """What bars each earlier layday, at positions as fast as its own."""
    instance = occupancy.stays.instance
    way = next(w for w in every_way(instance, vessel) if stay.position in w.positions)
    way = way.only(way.layday < stay.first_layday)
    found = [
        *barriers(instance, way),
        ("a position", occupancy.quays_taken(way).all(axis=0)),
        ("the channel", occupancy.channel_taken(way)),
    ]
    unexplained = ~np.any([barred for _, barred in found], axis=0)
    if next(occupancy.orders(way, np.flatnonzero(unexplained)), None) is None:
        found.append(("hangars or conveyors", unexplained))
    return causes(found)
