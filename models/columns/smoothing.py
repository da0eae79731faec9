"""Gradient ascent finds prices for a crowded port, where the simplex method would stall.

Each group spreads itself over its columns, the cheaper the more, at a temperature that is slowly
lowered. Side variables are held on a spring to their recent values. That makes the dual smooth, so
momentum works. Only a random sample of columns is held at a time, weighted to stand for them all.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..search.deadline import Deadline
from ..search.params import SmoothingParams
from .arrays import Floats, Ints, onward
from .bound import bound_at, with_exact_flows
from .choices import Columns, Prices
from .program import Program, Sense

REFRESH = 10
"""Springs move after so many steps, and flows priced exactly after so many rounds."""


@dataclass
class _Sample:
    columns: Columns
    cost: Floats
    """This has a row for each group, and is infinite where a column is barred."""
    steps: sparse.csr_array
    heat: float
    pace: Floats
    """This is the step length of each dual."""
    spring: Floats
    """This is the stiffness of each side variable."""


@dataclass
class _State:
    duals: Floats
    speed: Floats
    side: Floats


class Smoothing:
    def __init__(
        self,
        program: Program,
        duals: Floats,
        crowding: float,
        params: SmoothingParams,
        seed: int = 0,
    ) -> None:
        self.program, self.best = program, bound_at(program, duals)
        self.params = params
        self.support = Columns.union()
        """These are the columns that the groups last leaned on."""
        self._state = _State(duals, np.zeros(len(duals)), np.zeros(len(program.side_cost)))
        self._unit = crowding / program.choices.groups
        self._rng = np.random.default_rng(seed)
        self._everyone = np.arange(program.choices.groups)
        self._lowest = np.where(program.sense == Sense.EQUAL, -np.inf, 0)
        self._side_by_row, touches = program.side.T.tocsr(), abs(program.side)
        degree = touches.sum(axis=1)
        self._pace = np.where(degree > 0, params.side_row_pace, 1.0)
        self._spring = touches.T @ (self._pace * degree) + 1e-9

    def cool(self, hottest: float, coldest: float, rounds: int, deadline: Deadline) -> None:
        """Cool in so many rounds, or in fewer if the time would run out first."""
        program, seconds, prices = self.program, deadline.left, self.best.prices
        for number in range(rounds if seconds else 0):
            done = max(number / (rounds - 1), 1 - deadline.left / seconds)
            heat = self._unit * hottest * (coldest / hottest) ** done
            sample = self._sample(prices, self._everyone, heat)
            shares = self._ascend(sample, self._state, program.capacity, self.params.steps_a_sample)
            self.support = Columns.union(sample.columns[shares.ravel() > 0.002])
            bound = bound_at(program, self._state.duals)
            prices = bound.prices
            if done >= 1 or (number > rounds / 2 and number % REFRESH == 0):
                bound = with_exact_flows(program, bound)
            self.best = max(self.best, bound, key=lambda each: each.value)
            if done >= 1:
                return

    def dive(self, coldest: float, deadline: Deadline) -> Columns | None:
        """Choose a column for each group, ignoring crews: fix the earliest, reprice, repeat."""
        program, heat = self.program, self._unit * coldest * self._rng.uniform(2, 8)
        state = _State(self._state.duals, 0 * self._state.speed, self._state.side)
        groups, chosen, load = self._everyone, [], np.zeros(len(program.capacity))
        room, misfits, size = program.room(load), 0, self.params.sample
        while len(groups):
            prices = program.fitting(program.prices(state.duals), room)
            if (
                not deadline.left
                or misfits > self.params.misfits
                or np.isinf(prices.per_group[groups]).any()
            ):
                return None
            sample, open_ = self._sample(prices, groups, heat), np.ones(len(groups), bool)
            # A column that leaves its group out comes last.
            steps = program.choices.entry_step[sample.columns.entry]
            in_order = np.argsort(np.where(steps < 0, np.inf, steps), kind="stable")
            for _ in range(self.params.fixed_a_sample):
                shares = self._ascend(
                    sample, state, program.capacity - load, self.params.steps_a_fix
                )
                shares = shares.ravel()[in_order]
                early = np.searchsorted(np.cumsum(shares), self.params.early) + 1
                pick = int(in_order[shares[:early].argmax()])
                own = program.load(sample.columns[[pick]], np.ones(1))
                if (own > room).any():
                    # It needs more of a row than is left, though the row is not full.
                    sample.cost.flat[pick], misfits = np.inf, misfits + 1
                else:
                    load, open_[pick // size] = load + own, False
                    chosen.append(sample.columns[[pick]])
                    room, sample.cost[pick // size] = program.room(load), np.inf
                    barred = np.flatnonzero(sample.steps @ onward(room < 1) > 0.5)
                    sample.cost.flat[barred] = np.inf
                if not open_.any() or np.isinf(sample.cost[open_]).all(axis=1).any():
                    break
            groups = groups[open_]
        return Columns.union(*chosen)

    def _sample(self, prices: Prices, groups: Ints, heat: float) -> _Sample:
        """Sample by priority, so that a column that was unlikely to be drawn counts for more."""
        program, size = self.program, self.params.sample
        entries, odds = np.empty((len(groups), size), np.int64), np.zeros((len(groups), size))
        for at, group in enumerate(groups.tolist()):
            own = program.choices.entries_of(group)
            excess = (prices.per_entry[own] - prices.per_group[group]) / (
                self.params.sample_heat * heat
            )
            usable = np.flatnonzero(np.isfinite(excess))
            if len(usable) <= size:
                entries[at], odds[at, len(usable) :] = own.start + np.resize(usable, size), np.inf
                continue
            priority = excess + np.log(self._rng.random(len(excess), np.float32) + 1e-30)
            ranked = np.argpartition(priority, size)
            entries[at] = own.start + ranked[:size]
            odds[at] = np.minimum(0, priority[ranked[size]] - excess[ranked[:size]])
        columns = prices.complete(entries.ravel())
        cost = program.choices.cost(columns).reshape(odds.shape) + heat * odds
        steps = program.steps(columns)
        length = (steps @ onward(program.plain))[np.isfinite(odds).ravel()].mean()
        pace = heat / max(1.0, float(length))
        return _Sample(columns, cost, steps, heat, pace * self._pace, pace * self._spring)

    def _ascend(self, sample: _Sample, state: _State, capacity: Floats, count: int) -> Floats:
        """Take Nesterov steps, and return the share of its group that each column then has."""
        program, live = self.program, np.flatnonzero(np.isfinite(sample.cost))
        group, cost, steps = live // self.params.sample, sample.cost.flat[live], sample.steps[live]
        begins = np.diff(group, prepend=-1) > 0
        firsts, owner, transposed = np.flatnonzero(begins), np.cumsum(begins) - 1, steps.T
        share = np.zeros(len(live))
        for step in range(1, count + 1):
            ahead = np.maximum(state.duals + self.params.momentum * state.speed, self._lowest)
            price = cost + steps @ onward(ahead)
            above = price - np.minimum.reduceat(price, firsts)[owner]
            share = np.exp(-np.minimum(above / sample.heat, 30))
            share /= np.add.reduceat(share, firsts)[owner]
            excess = np.cumsum(transposed @ share) - capacity
            if len(state.side):
                pull = (program.side_cost + self._side_by_row @ ahead) / sample.spring
                side = np.clip(state.side - pull, 0, program.side_upper)
                excess += program.side @ side
                state.side = side if step % REFRESH == 0 else state.side
            moved = np.maximum(ahead + sample.pace * np.clip(excess, -50, 2), self._lowest)
            state.speed, state.duals = moved - state.duals, moved
        shares = np.zeros(sample.cost.shape)
        shares.flat[live] = share
        return shares
