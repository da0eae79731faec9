"""A bound: put a price on each cell and on the cranes at each step, and let every vessel choose.

The order of the cranes is left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...columns.arrays import Floats, Ints
from ...search.deadline import Deadline
from ...search.solver_params import QuayParams
from ...search.subgradient import PriceAscent
from . import terms
from .problem import Block, Problem, Vessel
from .scope import Scope


@dataclass(frozen=True)
class _Choices:
    """One vessel's berthings. Where the grid is coarse, each stands for a box of them."""

    block: Ints
    positions: Ints
    starts: Ints
    """Positions and starts each have two rows: the lowest and the highest in the box."""
    cost: Floats
    corners: Ints
    """Four rows give the corners of the priced steps and cells that the whole box covers."""
    cranes: Ints


class Relaxation:
    """The Lagrangian relaxation of the plans within the scopes, of which none may be empty.

    Two rules are priced instead of stated, where x[s] is 1 if berthing s is chosen:
    sum of x[s] over the berthings that cover cell l at t <= 1, for each cell l and step t
    sum of cranes[s] * x[s] over the berthings at the quay at t <= the number of cranes, for each t
    """

    def __init__(self, problem: Problem, scopes: list[Scope], params: QuayParams) -> None:
        self._problem, self._scopes, self._params = problem, scopes, params
        self._origin = min(scope.starts[0] for scope in scopes)
        steps = max(
            min(vessel.latest, scope.starts[1] + terms.longest_stay(problem, vessel))
            for vessel, scope in zip(problem.vessels, scopes, strict=True)
        )
        steps += problem.gap - self._origin
        self._cell = math.ceil(problem.quay_length / params.most_cells)
        cells = math.ceil(problem.quay_length / self._cell)
        choices = sum(
            len(each.blocks) * (np.ptp(each.starts) + 1.0) * (np.ptp(each.positions) + 1.0)
            for each in scopes
        )
        self._step = math.ceil(
            max(choices / self._cell / params.most_choices, steps * cells / params.most_prices)
        )
        # The cranes are priced in the last column, as one more cell that holds them all.
        self._prices = np.zeros((math.ceil(steps / self._step), cells + 1))
        self._choices = list(map(self._listed, problem.vessels, scopes))
        self._capacity = np.r_[np.ones(cells), problem.cranes]
        self._ascent = PriceAscent(np.r_[np.ones(cells), cells / max(1, problem.cranes) ** 2])
        self.bound = -math.inf
        self.favourites: list[list[tuple[Block, int]]] = [[] for _ in scopes]
        """For each vessel, the blocks and positions that it chose once the prices had formed."""

    def tighten(self, target: float, enough: float, deadline: Deadline) -> None:
        """Raise the bound towards `target`, the cost of a plan, until it is above `enough`."""
        prices = self._prices
        for _ in range(self._params.pricings):
            priced = self._priced(prices)
            reached = sum(each.min() for each in priced) - self._worth(prices)
            if reached > self.bound:
                self.bound, self._prices = float(reached), prices
            if self.bound > enough or not deadline.left:
                return
            prices = self._climb(prices, priced, target, deadline)

    def scopes(self, ceiling: float) -> list[Scope]:
        """Return what is left of the scopes for plans that cost no more than `ceiling`."""
        spare = max(0, ceiling - self.bound) + 1e-6 + terms.ROUNDING * abs(ceiling)
        found: list[Scope] = []
        for scope, own, priced in zip(
            self._scopes, self._choices, self._priced(self._prices), strict=True
        ):
            kept = priced <= priced.min() + spare
            blocks = tuple(scope.blocks[each] for each in np.unique(own.block[kept]))
            found.append(Scope(blocks, _span(own.positions[:, kept]), _span(own.starts[:, kept])))
        return found

    def _climb(
        self, prices: Floats, priced: list[Floats], target: float, deadline: Deadline
    ) -> Floats:
        shortlist, rounds = self._params.shortlist, self._params.rounds_a_pricing
        lists = [np.resize(_cheapest(each, shortlist), shortlist) for each in priced]
        pairs = list(zip(self._choices, lists, strict=True))
        # One more berthing, which holds nothing, stands for those that did not make the list.
        unlisted = [
            each[kept].max() if len(each) > shortlist else np.inf
            for each, kept in zip(priced, lists, strict=True)
        ]
        cost = np.c_[[own.cost[kept] for own, kept in pairs], unlisted]
        cranes = np.array([np.r_[own.cranes[kept], 0] for own, kept in pairs])
        corners = np.stack([np.c_[own.corners[:, kept], [0] * 4] for own, kept in pairs], axis=1)
        vessels = np.arange(len(lists))
        picks: list[Ints] = []

        def relaxed(trial: Floats) -> tuple[float, Floats]:
            short = cost + self._rent(self._totals(trial), corners, cranes)
            picks.append(pick := short.argmin(axis=1))
            load = self._covered(corners[:, vessels, pick], cranes[vessels, pick])
            return short[vessels, pick].sum() - self._worth(trial), load - self._capacity

        _, prices = self._ascent.climb(relaxed, prices, target, rounds, deadline)
        for number, chosen in enumerate(np.transpose(picks)):
            own, listed = self._choices[number], lists[number][chosen[chosen < shortlist]]
            blocks = [self._scopes[number].blocks[each] for each in own.block[listed]]
            self.favourites[number] += zip(blocks, own.positions[0, listed].tolist(), strict=True)
            del self.favourites[number][: -10 * rounds]
        return prices

    def _worth(self, prices: Floats) -> float:
        return float(prices.sum(axis=0) @ self._capacity)

    def _priced(self, prices: Floats) -> list[Floats]:
        totals = self._totals(prices)
        return [own.cost + self._rent(totals, own.corners, own.cranes) for own in self._choices]

    def _totals(self, prices: Floats) -> tuple[Floats, Floats]:
        """Return each corner's price for the cells before and left of it, and for one crane."""
        cells = np.zeros((len(prices) + 1, prices.shape[1]))
        cells[1:, 1:] = prices[:, :-1].cumsum(axis=0).cumsum(axis=1)
        return cells.ravel(), np.repeat(np.r_[0, prices[:, -1].cumsum()], prices.shape[1])

    def _rent(self, totals: tuple[Floats, Floats], corners: Ints, cranes: Ints) -> Floats:
        cells, crane = totals
        first, first_right, last, last_right = corners
        rent = cells[last_right] - cells[last] - cells[first_right] + cells[first]
        return rent + cranes * (crane[last] - crane[first])

    def _covered(self, corners: Ints, cranes: Ints) -> Floats:
        load, width = np.zeros_like(self._prices), self._prices.shape[1]
        for first, last, count in zip(*corners[[0, 3]].tolist(), cranes.tolist(), strict=True):
            steps = slice(first // width, last // width)
            load[steps, first % width : last % width] += 1
            load[steps, -1] += count
        return load

    def _listed(self, vessel: Vessel, scope: Scope) -> _Choices:
        problem, (rows, width) = self._problem, self._prices.shape
        positions, cell = _boxes(*scope.positions, 0, self._cell)
        starts, step = _boxes(*scope.starts, self._origin, self._step)
        block, across, along = np.indices((len(scope.blocks), len(cell), len(step))).reshape(3, -1)
        nearest = np.clip(vessel.preferred_position, *positions).tolist()
        stays = [[terms.duration(problem, vessel, b, at) for at in nearest] for b in scope.blocks]
        positions, cell, starts, step = (
            positions[:, across],
            cell[across],
            starts[:, along],
            step[along],
        )
        end = starts[0] + np.array(stays)[block, across]
        late = np.clip(vessel.eta, *starts) - vessel.eta
        cost = (
            np.array([each.cost for each in scope.blocks], float)[block]
            + vessel.position_cost * np.abs(np.array(nearest) - vessel.preferred_position)[across]
            + np.maximum(vessel.late_cost * late, -vessel.early_cost * late)
            + vessel.overdue_cost * np.maximum(0, end - vessel.due)
        )
        cost[end > vessel.latest] = np.inf
        last = np.minimum(-((self._origin - end - problem.gap) // self._step), rows)
        right = -(-(positions[0] + vessel.length) // self._cell)
        steps, cells = (step, np.maximum(step, last)), (cell, np.maximum(cell, right))
        corners = np.array([row * width + column for row in steps for column in cells])
        cranes = np.array([each.cranes for each in scope.blocks])[block]
        return _Choices(block, positions, starts, cost, corners, cranes)


def _boxes(low: int, high: int, origin: int, size: int) -> tuple[Ints, Ints]:
    """Split a range into boxes that each end at a priced point, and number those points."""
    points = np.arange(-((origin - low) // size), 1 - (origin - high) // size)
    ends = origin + points * size
    return np.array([np.maximum(low, ends - size + 1), np.minimum(high, ends)]), points


def _cheapest(priced: Floats, shortlist: int) -> Ints:
    return np.argpartition(priced, min(shortlist, len(priced) - 1))[:shortlist]


def _span(boxes: Ints) -> tuple[int, int]:
    return int(boxes.min()), int(boxes.max())
