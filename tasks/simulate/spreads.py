"""Turn the quantiles of a plan's forecasts into draws of lateness and of overruns."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np
from scipy.special import ndtri

from ...models.columns.arrays import Floats, Ints
from ...schemas.settings.port import HOUR
from ..estimate.quantiles import SHARES
from ..plan.call import BerthOption, Call
from ..plan.grid import Grid
from .rehearsal import Draws, uniforms

SCORES = np.array([NormalDist().inv_cdf(share / 100) for share in SHARES])
FURTHEST_SCORE = 2.5
"""No draw lies further from the median than this many standard deviations."""
SHORTEST_H = 0.25


def handling_quantiles(call: Call, option: BerthOption, quantile: int) -> Floats | None:
    """Return the quantiles of the hours that a call has yet to stay, if its forecast has any."""
    if not (whole := option.handling.quantiles_h):
        return None
    planned_h = (option.handling.duration - call.slack) / HOUR
    return np.maximum(planned_h + np.subtract(whole, whole[SHARES.index(quantile)]), SHORTEST_H)


def draws_of(
    calls: Sequence[Call], berths: Mapping[str, str], quantile: int, grid: Grid, runs: int
) -> Draws:
    """Draw for the calls that have these berths.

    A stay that was only stated varies by the same share as the port's other stays, unless it comes
    from the port's own timetable.
    """
    served = [(c, option) for c in calls if (option := c.option_at(berths.get(c.name)))]
    known = {call.name: handling_quantiles(call, option, quantile) for call, option in served}
    wholes = [q for _, option in served if (q := option.handling.quantiles_h) and q[0] > 0]
    usual = np.median([np.divide(q, q[0]) for q in wholes], axis=0) - 1 if wholes else None
    late, overrun, now = {}, {}, grid.time(grid.now)

    def steps(hours: Floats) -> Ints:
        return np.rint(hours / grid.hours(1)).astype(np.int64)

    for call, option in served:
        arrival_h = call.arrival.quantiles_h
        if arrival_h and arrival_h[-1] > arrival_h[0]:
            # The plan has an overdue ship due now, and her quantiles count from her ETA.
            overdue_h = max(0, (now - (call.ready_at or now)) / HOUR)
            late[call.name] = steps(_drawn(np.array(arrival_h), runs, "arrival", call) - overdue_h)
        planned_h, left_h = option.handling.duration / HOUR, known[call.name]
        if left_h is None and usual is not None and planned_h and not call.timetabled:
            stayed_h = (
                (call.last_at - call.first_at) / HOUR if call.last_at and call.first_at else 0
            )
            left_h = planned_h + usual * (planned_h + stayed_h)
        if left_h is not None:
            hours = np.exp(_drawn(np.log(left_h), runs, "handling", call))
            overrun[call.name] = steps(hours - planned_h)
    return Draws(runs, late, overrun)


def _drawn(quantiles: Floats, runs: int, what: str, call: Call) -> Floats:
    """Join the quantiles by lines on a normal scale. Below the median, the first line goes on."""
    scores = ndtri(uniforms(0, runs, what, call.stay_id)).clip(-FURTHEST_SCORE, FURTHEST_SCORE)
    low, high = np.diff(quantiles) / np.diff(SCORES)
    return quantiles[0] + low * scores + (high - low) * np.maximum(scores - SCORES[1], 0)
