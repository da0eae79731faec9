"""Explain what keeps each ship of a `cranes` plan waiting, given the rest of the plan."""

from functools import partial

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.allowed_steps import AllowedSteps
from ..columns.arrays import Ints
from ..columns.spans import open_until
from ..explain.delay_causes import Barriers, Wait, served_outcome, window_barriers
from .instance import Vessel
from .plan import Plan
from .terminal import Terminal


def outcomes(terminal: Terminal, plan: Plan) -> tuple[Outcome, ...]:
    """A vessel waits to come in from its `eta`. Once its work is done, only its windows keep it."""
    instance, stays = terminal.instance, {stay.vessel: stay for stay in plan.stays}
    legs = sorted((leg for path in plan.paths for leg in path.legs), key=lambda leg: leg.end)
    done = {leg.vessel: leg.end for leg in legs}

    def barriers(vessel: Vessel, lost: Ints) -> Barriers:
        stay = stays[vessel.id]
        departures = (
            there.end
            for other in instance.vessels
            if (there := stays[other.id]).end <= stay.start
            and -other.length < there.position - stay.position < vessel.length
        )
        yield "earliest arrival", lost < max(0, vessel.earliest)
        closed = terminal.closed(instance.vessels.index(vessel), stay.position)
        work = done.get(vessel.id, stay.start + 1) - stay.start
        ends = AllowedSteps(vessel.windows_out).each_next(lost + work)
        yield "berth closure", open_until(closed, lost) < ends
        yield from window_barriers(vessel.windows_in, vessel.window_rules_in, lost)
        yield "berth", lost < max(departures, default=0)
        yield "cranes", np.ones(len(lost), bool)

    def waits(vessel: Vessel) -> list[Wait]:
        stay, found = stays[vessel.id], []
        if not vessel.alongside:
            found.append(Wait("in", vessel.eta, stay.start, partial(barriers, vessel)))
        if vessel.windows_out is not None:
            rules = partial(window_barriers, vessel.windows_out, vessel.window_rules_out)
            found.append(Wait("out", done.get(vessel.id, stay.start + 1), stay.end, rules))
        return found

    return tuple(served_outcome(vessel.id, waits(vessel)) for vessel in instance.vessels)
