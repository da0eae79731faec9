"""Work out the delays at which a movement may not start, and the rule that bars each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from ....schemas.results.conditions import RuleWindows, Span
from ....schemas.settings.port import HOUR
from ...plan.water import Water
from .precedence import Movement

REACH = timedelta(days=7)
"""How far past a planned start the tide and the closures are looked at."""

Barred = Sequence[tuple[float, float, str]]
"""Open spans of delay in hours, each with its rule's name, in rising order of their starts."""


def barred_delays(
    move: Movement,
    berth_id: str,
    draught_m: float,
    water: Water,
    stored: Iterable[RuleWindows] = (),
) -> Barred:
    """Return what the movement's rules bar. Past a rule's last known window, nothing is barred.

    `stored` holds the windows that the plan kept to. Those of the tide and the channel's closures
    are worked out again, because a late ship needs them to the minute and beyond the plan's end.
    """
    gaps = {
        each.rule: [(shuts, opens) for (_, shuts), (opens, _) in pairwise(each.spans)]
        for each in stored
        if (each.vessel, each.direction) == (move.vessel, "in" if move.inbound else "out")
    }
    gaps |= _channel_gaps(move, draught_m, water)
    transit = move.ends_at - move.starts_at
    gaps["berth closure"] = [
        (start - transit, end - transit)
        for berth in water.port.berths
        if move.inbound and berth.id == berth_id
        for start, end in (closure.span(water.port.zone) for closure in berth.closures)
    ]
    return sorted(
        ((start - move.starts_at) / HOUR, (end - move.starts_at) / HOUR, rule)
        for rule, spans in gaps.items()
        for start, end in spans
    )


def _channel_gaps(
    move: Movement, draught_m: float, water: Water
) -> Iterator[tuple[str, list[Span]]]:
    """Yield the gaps that the tide leaves alone, and those that the closures leave alone."""
    port, grid, transit = water.port, water.grid, move.ends_at - move.starts_at
    if not transit or (port.channel.depth_m is None and not port.channel.closures):
        return
    first, steps = grid.up(move.starts_at), grid.steps(transit)
    together = water.passage(draught_m, first, grid.up(move.starts_at + REACH), steps).windows
    last = together[-1][0] if together else first
    for rule, lifted in {"tide": {"closures": ()}, "channel closure": {"depth_m": None}}.items():
        alone = port.model_copy(update={"channel": port.channel.model_copy(update=lifted)})
        windows = replace(water, port=alone).passage(draught_m, first, last, steps).windows
        edges = pairwise(((first, first), *windows))
        yield rule, [(grid.time(shuts), grid.time(opens)) for (_, shuts), (opens, _) in edges]
