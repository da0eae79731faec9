"""A beam search finds the cheapest teams of tugs for a tow, without listing every team.

Identical tugs are one kind. A team takes its tugs strongest first and stops once it has the
horsepower, so it has none to spare. The search keeps the most promising part-teams, and reports
the least that any team it passed over could cost, so a bound built on it is true.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..columns.arrays import Bools, Floats, Ints, floats, ints, spread
from ..search.solver_params import DEFAULT_PARAMS, SolverParams
from .instance import HORSEPOWER_ROUNDING, Instance, Tug

BANDS = 96
"""The search looks ahead with horsepower rounded up to this many parts of what the tow needs."""
CELLS = 2_000_000
"""This many numbers are held at a time, which keeps memory flat."""


@dataclass(frozen=True)
class Teams:
    """These teams serve one tow. They are in order of start, and cheapest first at each."""

    start: Ints
    """This is the place of each team's start among the tow's starts."""
    members: Ints
    """Each team has a row, which holds the kind of tug in each seat, or -1."""
    price: Floats
    passed_over: Floats
    """For each start, no team that is not here costs less."""

    def only(self, kept: Bools) -> "Teams":
        return Teams(self.start[kept], self.members[kept], self.price[kept], self.passed_over)

    @property
    def least(self) -> Floats:
        """For each start, no team costs less."""
        least = self.passed_over.copy()
        np.minimum.at(least, self.start, self.price)
        return least


class Fleet:
    def __init__(self, instance: Instance, params: SolverParams = DEFAULT_PARAMS) -> None:
        self._beam = params.berth_tug.beam
        alike: dict[tuple[float, float], list[Tug]] = defaultdict(list)
        for tug in sorted(instance.tugs, key=lambda tug: (-tug.horsepower, tug.cost)):
            alike[tug.horsepower, tug.cost].append(tug)
        self.kinds = list(alike.values())
        self.size = np.array([len(kind) for kind in self.kinds], np.int64)
        self.rate = np.array([instance.weights.tugs * kind[0].cost for kind in self.kinds])
        self.max_tugs = min(instance.max_tugs, len(instance.tugs))
        self._kind, self._copy = spread(0 * self.size, np.minimum(self.size, self.max_tugs))
        self._power = np.array([kind[0].horsepower for kind in self.kinds])[self._kind]
        self.most_horsepower = float(self._power[: self.max_tugs].sum())

    def can_tow(self, horsepower: float) -> bool:
        return bool(self.kinds) and self.most_horsepower >= horsepower - HORSEPOWER_ROUNDING

    def seats(self, horsepower: float) -> int:
        """Return the most tugs that a team with none to spare can have."""
        weakest = np.searchsorted(np.cumsum(self._power[::-1]), horsepower)
        return min(self.max_tugs, int(weakest) + 1)

    def cheapest(
        self, horsepower: float, prices: Floats, count: int, free: Ints | None = None
    ) -> Teams:
        """Find up to `count` teams for each start. `prices` and `free` are starts by kinds."""
        each = prices[:, self._kind]
        if free is not None:
            each = np.where(self._copy < free[:, self._kind], each, np.inf)
        # Most starts face the same prices as the start before.
        changes = np.r_[True, (each[1:] != each[:-1]).any(axis=1)][: len(each)]
        each, same_as = each[changes], np.cumsum(changes) - 1
        seats = self.seats(horsepower)
        block = max(1, CELLS // (len(self._kind) * max(BANDS * seats, count)))
        firsts = range(0, len(each), block)
        parts = [self._search(horsepower, each[at : at + block], count) for at in firsts]
        rows = ints(part.start + at for part, at in zip(parts, firsts, strict=True))
        start, team = spread(*(np.searchsorted(rows, same_as, side) for side in ("left", "right")))
        return Teams(
            start,
            np.vstack([np.empty((0, seats), np.int64), *(part.members for part in parts)])[team],
            floats(part.price for part in parts)[team],
            floats(part.passed_over for part in parts)[same_as],
        )

    def _search(self, horsepower: float, prices: Floats, count: int) -> Teams:
        seats, tugs = self.seats(horsepower), np.arange(len(self._kind))
        band = max(horsepower, 1) / BANDS
        ahead = self._look_ahead(prices, band, seats)
        passed_over, found = np.full(len(prices), np.inf), []
        start, price = np.arange(len(prices)), np.zeros(len(prices))
        last, lacking = np.full(len(prices), -1), price + horsepower - HORSEPOWER_ROUNDING
        members = np.full((len(prices), seats), -1)
        for seat in range(seats):
            follows = tugs - last[:, None]
            team, last = np.nonzero((follows == 1) | (follows > 1) & (self._copy == 0))
            start, lacking = start[team], lacking[team] - self._power[last]
            price = price[team] + prices[start, last]
            cost, reach = ahead[seats - seat - 1]
            bands = np.ceil(np.maximum(lacking, 0) / band).astype(np.int64)
            hope = price + cost[last + 1, start, bands]
            kept = np.flatnonzero(np.isfinite(hope) & (lacking <= reach[last + 1, start]))
            kept = kept[_best(start[kept], hope[kept], max(count, self._beam), passed_over)]
            members, whole = members[team[kept]], lacking[kept] <= 0
            members[:, seat] = self._kind[last[kept]]
            found.append((start[kept[whole]], members[whole], price[kept[whole]]))
            members, kept = members[~whole], kept[~whole]
            start, price, last, lacking = start[kept], price[kept], last[kept], lacking[kept]
        start, members, price = (np.concatenate(part) for part in zip(*found, strict=True))
        kept = _best(start, price, count, passed_over)
        return Teams(start[kept], members[kept], price[kept], passed_over)

    def _look_ahead(self, prices: Floats, band: float, seats: int) -> list[tuple[Floats, Floats]]:
        """Tabulate by seats left, first tug allowed and start the least that bands of horsepower
        cost, and the most horsepower to be had.
        """
        tugs, starts = len(self._kind), len(prices)
        cost, reach = np.full((tugs + 1, starts, BANDS + 1), np.inf), np.zeros((tugs + 1, starts))
        cost[:, :, 0] = 0
        rest = np.arange(BANDS + 1) - np.ceil(self._power / band).astype(np.int64)[:, None]
        rest = np.maximum(rest, 0)[:, None, :]
        tables = [(cost, reach)]
        for _ in range(seats - 1):
            taking = prices.T[:, :, None] + np.take_along_axis(cost[1:], rest, axis=2)
            adding = np.where(np.isfinite(prices.T), self._power[:, None] + reach[1:], 0)
            cost, reach = cost.copy(), reach.copy()
            cost[:-1] = np.minimum(cost[:-1], np.minimum.accumulate(taking[::-1])[::-1])
            reach[:-1] = np.maximum.accumulate(adding[::-1])[::-1]
            tables.append((cost, reach))
        return tables


def _best(start: Ints, value: Floats, count: int, passed_over: Floats) -> Ints:
    """Keep the `count` least of each start, in order. The rest lower `passed_over`."""
    order = np.lexsort((value, start))
    rank = np.arange(len(order)) - np.searchsorted(start[order], start[order])
    next_best = order[rank == count]
    np.minimum.at(passed_over, start[next_best], value[next_best])
    return order[rank < count]
