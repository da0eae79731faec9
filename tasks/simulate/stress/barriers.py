"""Work out the delays at which a movement may not start, and the rule that bars each."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import pairwise

from ....schemas.results.conditions import RuleWindows, Span
from ....schemas.settings.places import Berth
from ....schemas.settings.port import HOUR
from ...plan import movement
from ...plan.call import Call
from ...plan.rules.apply import allowed_windows, berth_closures
from ...plan.rules.protocol import PortConditions
from .precedence import Movement

REACH = timedelta(days=7)
"""How far past a planned start the port's rules are applied."""

Barred = Sequence[tuple[float, float, str]]
"""Open spans of delay in hours, each with its rule's name, in rising order of their starts."""


def barred_delays(
    move: Movement,
    call: Call,
    berth_id: str,
    conditions: PortConditions,
    stored: Iterable[RuleWindows] = (),
) -> Barred:
    """Return what the port's rules bar. Past the last known window, nothing is barred.

    The rules are applied afresh, because a late ship needs them to the minute and beyond the
    plan's end. `stored` holds the windows that the plan kept to. They stand in for any rule that
    no longer shows itself, such as one that asks more of a call than a version records.
    """
    gaps = {
        each.rule: [(shuts, opens) for (_, shuts), (opens, _) in pairwise(each.spans)]
        for each in stored
        if (each.vessel, each.direction) == (move.vessel, move.direction)
    }
    berths = tuple(berth for berth in conditions.port.berths if berth.id == berth_id)
    if transit := move.ends_at - move.starts_at:
        gaps |= _gaps_by_rule(move, call, berths, conditions)
    if move.inbound:
        closed = (span for berth in berths for span in berth_closures(berth, conditions.port))
        gaps["berth closure"] = [(start - transit, end - transit) for start, end in closed]
    return sorted(
        ((start - move.starts_at) / HOUR, (end - move.starts_at) / HOUR, rule)
        for rule, spans in gaps.items()
        for start, end in spans
    )


def _gaps_by_rule(
    move: Movement, call: Call, berths: tuple[Berth, ...], conditions: PortConditions
) -> dict[str, list[Span]]:
    grid = conditions.grid
    first, last = grid.up(move.starts_at), grid.up(move.starts_at + REACH)
    steps = grid.steps(move.ends_at - move.starts_at)
    asked = movement.Movement(call, move.direction, berths, steps, first, last)
    allowed = allowed_windows(asked, conditions)
    last_opening = allowed.windows[-1][0] if allowed.windows else first
    return {
        rule: [
            (grid.time(shuts), grid.time(opens))
            for (_, shuts), (opens, _) in pairwise(((first, first), *windows))
            if opens <= last_opening
        ]
        for rule, windows in allowed.by_rule.items()
    }
