"""The shared search, driven by toy moves whose plans are their own costs."""

import math
from random import Random

import pytest

from berthwise.models.search.annealing import anneal
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.neighbourhood import search_neighbourhoods, sweep_neighbourhoods
from berthwise.models.search.params import WideningParams
from berthwise.models.search.widening import Round, widen


def starting_at(plan, **fields):
    incumbent = Incumbent(float, **fields)
    incumbent.offer(plan)
    return incumbent


def test_the_incumbent_only_improves_and_settles_within_one_granularity():
    shown = []
    incumbent = starting_at(30, granularity=5, progress=lambda *pair: shown.append(pair))
    incumbent.offer(35)
    incumbent.raise_bound(11)
    incumbent.raise_bound(7)
    assert incumbent.answer("time-limit").stop == "time-limit"
    incumbent.offer(15)
    assert shown == [(30, None), (30, 15), (15, 15)]
    assert incumbent.answer("time-limit").stop == "finished"


def test_a_bound_above_the_ceiling_proves_that_there_is_no_plan():
    incumbent = starting_at(None, ceiling=10)
    incumbent.raise_bound(10)
    assert not incumbent.settled
    incumbent.raise_bound(11)
    assert incumbent.bound == math.inf


@pytest.mark.parametrize(("patience", "gap", "best"), [(2, 0, 8), (3, 0, 1), (3, 0.9, 9)])
def test_neighbourhoods_end_with_the_patience_or_the_gap(patience, gap, best):
    incumbent, finds = starting_at(20, bound=1), iter([20, 9, 9, 8, 8, 8, 1])
    search_neighbourhoods(
        incumbent, lambda _: incumbent.offer(next(finds)), Deadline(60), patience, gap
    )
    assert incumbent.value == best


def test_a_sweep_comes_back_to_a_move_that_a_later_gain_has_opened():
    incumbent = starting_at(3)
    moves = [lambda _, n=n: incumbent.offer(n - 1 if incumbent.plan == n else None) for n in (2, 3)]
    sweep_neighbourhoods(incumbent, moves, Deadline(60))
    assert incumbent.plan == 1


def test_widening_grows_only_where_that_helps_and_a_size_limit_proves_nothing():
    incumbent, log = starting_at(9, bound=0), []
    ends = iter([Round.TOO_SLOW, Round.TOO_NARROW, Round.FINISHED, Round.FINISHED])

    def search(count, _):
        log.append(count)
        return next(ends)

    params = WideningParams(first_columns_a_group=1, most_columns=20, patience=1)
    stop = widen(incumbent, search, lambda _: log.append("move"), Deadline(60), params, groups=2)
    assert (log, stop) == ([2, "move", 2, "move", 8, 20], "size-limit")


@pytest.mark.parametrize(("heat", "best"), [(0, 0), (50, 2)])
def test_annealing_climbs_a_hill_only_when_hot_and_returns_the_best_state(heat, best):
    costs = [3, 5, 1, 4]

    class Onward:
        def neighbour(self, state, allowed):
            return state + 1 if state < 3 and costs[state + 1] - costs[state] <= allowed else None

        def rank(self, state):
            return 0, costs[state]

    assert anneal(Onward(), 0, Deadline(60), Random(0), tries=20, heat=heat, cooling=2) == best
