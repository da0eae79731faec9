"""Pricing finds the cheapest pair of starts for each call at each berth (4.3.1)."""

from dataclasses import dataclass

import numpy as np

from ....columns.arrays import Floats, Ints
from ..vessel_service import VesselService
from .params import Counts

Routes = Ints
"""Each route is a row of its option, its inbound start and its outbound start."""


@dataclass(frozen=True)
class RoutePrices:
    start: Floats
    """A start that is barred has an infinite price."""
    berth: Floats
    """For each berth and step, this is the price of holding the berth at all earlier steps."""


class RoutePricing:
    """Prices routes in tables with a row for each option, padded with a start that is barred."""

    def __init__(self, service: VesselService, together: bool, counts: Counts) -> None:
        self._service, self._together, self._counts = service, together, counts
        options, first = service.options, service.first

        def padded(movements: Ints) -> Ints:
            starts = first[movements, None] + np.arange(np.diff(first)[movements].max() + 1)
            return np.where(starts < first[movements + 1, None], starts, first[-1])

        self._comes, self._leaves = padded(2 * options.call), padded(2 * options.call + 1)
        self._arrival = np.r_[service.end, service.horizon][self._comes]
        self._departure = np.r_[service.starts.step, service.horizon][self._leaves]
        self._comes[self._arrival < options.opens[:, None]] = first[-1]
        done = np.minimum(self._arrival + options.handling[:, None], service.horizon)
        pairs = zip(self._departure, done, strict=True)
        self._soonest = np.array([np.searchsorted(steps, ready) for steps, ready in pairs])

    def cheapest(self, charges: RoutePrices, options: Ints) -> tuple[Floats, Routes]:
        """Return each option's least price, which is infinite if it has no route, and its route."""
        if self._together or len(options) < 2:
            return self._cheapest(charges, options)
        each = [self._cheapest(charges, option) for option in options[:, None]]
        return np.concatenate([one[0] for one in each]), np.vstack([one[1] for one in each])

    def by_start(self, charges: RoutePrices, options: Ints) -> Floats:
        """Return the price of the cheapest route that makes each start."""
        coming, leaving = self._halves(charges, options)
        rows, soonest = np.arange(len(options))[:, None], self._soonest[options]
        ready = np.full(leaving.shape, np.inf)
        np.minimum.at(ready, (rows, soonest), coming)
        least = np.full(len(charges.start) + 1, np.inf)
        np.minimum.at(least, self._comes[options], coming + _onwards(leaving)[rows, soonest])
        np.minimum.at(least, self._leaves[options], leaving + np.minimum.accumulate(ready, axis=1))
        return least[:-1]

    def _cheapest(self, charges: RoutePrices, options: Ints) -> tuple[Floats, Routes]:
        self._counts.most_priced_together = max(self._counts.most_priced_together, len(options))
        coming, leaving = self._halves(charges, options)
        rows, soonest = np.arange(len(options)), self._soonest[options]
        whole = coming + _onwards(leaving)[rows[:, None], soonest]
        comes = whole.argmin(axis=1)
        leaving[np.arange(leaving.shape[1]) < soonest[rows, comes, None]] = np.inf
        starts = self._comes[options, comes], self._leaves[options, leaving.argmin(axis=1)]
        return whole[rows, comes], np.column_stack([options, *starts])

    def _halves(self, charges: RoutePrices, options: Ints) -> tuple[Floats, Floats]:
        """Return the prices of coming and of leaving. A route's price is the sum of one of each."""
        price, own = np.append(charges.start, np.inf), self._service.options
        berth = own.berth[options, None]
        coming = price[self._comes[options]] - charges.berth[berth, self._arrival[options]]
        leaving = price[self._leaves[options]] + charges.berth[berth, self._departure[options]]
        return coming + own.cost[options, None], leaving


def _onwards(prices: Floats) -> Floats:
    return np.minimum.accumulate(prices[:, ::-1], axis=1)[:, ::-1]
