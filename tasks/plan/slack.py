"""Buffers after the stays, each sized by the spread of the call's own forecasts.

The idea is that of Kolley and others, "Robust berth scheduling using machine learning for vessel
arrival time prediction" (2022), here for handling times as well as arrivals.
"""

import math
from collections import Counter
from dataclasses import replace

from ...schemas.settings.port import HOUR
from .call import Call

SHARE = 0.5
"""A buffer is this share of the way from a forecast's median to its 80% quantile."""


def with_slack(calls: list[Call]) -> list[Call]:
    """Lengthen each stay that another call could follow, as only there would a delay spread."""
    wanted = Counter(o.berth.id for call in calls if not call.alongside for o in call.options)

    def buffered(call: Call) -> Call:
        if not any(wanted[option.berth.id] > (not call.alongside) for option in call.options):
            return call
        forecasts = call.arrival.quantiles_h, call.options[0].handling.quantiles_h
        slack = SHARE * math.hypot(*(each[1] - each[0] for each in forecasts if each)) * HOUR
        return replace(call.with_handling(lambda duration: duration + slack), slack=slack)

    return list(map(buffered, calls))
