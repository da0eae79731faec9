"""Explain what keeps each ship of a `cranes` plan waiting, given the rest of the plan."""

from functools import partial

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.arrays import Ints
from ..explain.delay_causes import Barriers, Wait, served_outcome
from .instance import Instance, Vessel
from .plan import Plan


def outcomes(instance: Instance, plan: Plan) -> tuple[Outcome, ...]:
    """A vessel waits to come in from its `eta`. It leaves as soon as its work is done."""
    stays = {stay.vessel: stay for stay in plan.stays}

    def barriers(vessel: Vessel, lost: Ints) -> Barriers:
        stay = stays[vessel.id]
        departures = (
            there.end
            for other in instance.vessels
            if (there := stays[other.id]).end <= stay.start
            and -other.length < there.position - stay.position < vessel.length
        )
        yield "earliest arrival", lost < max(0, vessel.earliest)
        yield "berth", lost < max(departures, default=0)
        yield "cranes", np.ones(len(lost), bool)

    def waits(vessel: Vessel) -> list[Wait]:
        wait = Wait("in", vessel.eta, stays[vessel.id].start, partial(barriers, vessel))
        return [] if vessel.alongside else [wait]

    return tuple(served_outcome(vessel.id, waits(vessel)) for vessel in instance.vessels)
