"""Best-bound search, with column and Benders cut generation (Algorithm 1) at each node."""

import heapq
import math
from functools import lru_cache
from itertools import count

import numpy as np

from .....schemas.results.result import Progress, Stop
from ....answer import Answer
from ....columns.arrays import Floats, Ints
from ....columns.highs import TOLERANCE
from ....search.deadline import Deadline
from ....search.granularity import rounded_up
from ...plan import Plan
from ..vessel_service import Service
from . import branching
from .clashes import crowded_berths, crowded_channel
from .incumbent import Incumbent
from .linear import Stopped
from .master import Master, Mix
from .node import Node, PilotRules
from .pilots import Pilotage, top_wage
from .pricing import Pricing, Routes, Tariff
from .switches import Acceleration

NEW_PER_CALL = 3
CLOSE_ENOUGH = 0.02
"""In wages. A node that more cuts could lift by only this, and not prune, is branched at once."""


class Search:
    def __init__(
        self, service: Service, without: frozenset[str], deadline: Deadline, progress: Progress
    ) -> None:
        self._service, self._clock, self._progress = service, deadline, progress
        self._on = {each for each in Acceleration if each not in without}
        everything = np.arange(len(service.end))
        self._free = Pilotage(service, everything, frozenset(), deadline)
        self._ruled = lru_cache(8)(lambda rules: Pilotage(service, everything, rules, deadline))
        self._master = Master(service, self._free.slots, Acceleration.LIFTING in self._on, deadline)
        self._pricing = Pricing(service, Acceleration.PARALLEL_PRICING in self._on)
        self._best = Incumbent(service, self._pricing, self._free, deadline)
        everywhere = np.ones(len(service.options.call), dtype=bool)
        self._node = Node(service.alone, everywhere, everything >= 0)
        self._open: list[tuple[float, int, Node]] = []
        self._unsettled = math.inf
        self._said: tuple[float | None, float] | None = None

    def run(self) -> Answer[Plan]:
        order, stop = count(), Stop.FINISHED
        try:
            if Acceleration.HEURISTICS in self._on:
                self._best.start()
            while not self._best.prunes(self._node.bound):
                for child in self._children(self._node):
                    # Of equal bounds the newest goes first, which leads down to plans.
                    heapq.heappush(self._open, (child.bound, -next(order), child))
                if not self._open:
                    break
                self._node = heapq.heappop(self._open)[-1]
            self._node.bound, self._open = math.inf, []
        except Stopped:
            stop = self._clock.stop_or(Stop.SIZE_LIMIT)
        self._report()
        return Answer(self._best.plan, self._best.value, self._bound(), stop)

    def _bound(self) -> float:
        bound = min(self._node.bound, self._open[0][0] if self._open else math.inf, self._unsettled)
        if self._best.prunes(bound):
            return math.inf if self._best.value is None else self._best.value
        return rounded_up(bound, self._service.granularity)

    def _report(self) -> None:
        if (state := (self._best.value, self._bound())) != self._said and state[1] < math.inf:
            self._said = state
            self._progress(*state)

    def _children(self, node: Node) -> list[Node]:
        service, best = self._service, self._best
        if (mix := self._relax(node)) is None:
            return []
        if Acceleration.HEURISTICS in self._on:
            best.round(mix)
        if best.prunes(node.bound):
            return []
        if Acceleration.FIXING in self._on:
            self._fix_starts(node, mix)
        children = branching.on_berth(service, node, mix) or branching.on_start(service, node, mix)
        if not children:
            routes = mix.routes[mix.shares > 0.5]
            routes = routes[routes[:, 0].argsort()]
            duties = best.duties(routes, node.rules)
            children = branching.on_shift(node, duties) or branching.on_succession(node, duties)
            if not children:
                best.offer(routes, duties)
                # Only rounding errors could leave the bound short of this plan, but they count.
                self._unsettled = min(self._unsettled, node.bound)
        return children[::-1]

    def _relax(self, node: Node) -> Mix | None:
        """Raise the node's bound. Gives the master's last solution, unless the node is pruned."""
        master, cold = self._master, Acceleration.WARM_START not in self._on
        master.tidy()
        if cold:
            master.forget_cuts()
        master.restrict(node)
        while mix := self._generate_routes(node):
            whole = bool((np.abs(mix.shares - 0.5) >= 0.5 - branching.WHOLE).all())
            if whole and Acceleration.HEURISTICS in self._on:
                self._best.round(mix)
            with self._clock.timing("pilots"):
                pilots = self._pilotage(node.rules)
                cuts, short = pilots.cuts(mix.made, mix.bills, nudged=True)
                if not cuts and (whole or node.rules):
                    cuts, short = pilots.cuts(mix.made, mix.bills, nudged=False)
            reach = mix.value + short * top_wage(self._service)
            if not cuts or (not whole and short < CLOSE_ENOUGH and not self._best.prunes(reach)):
                return mix
            if cold:
                master.forget_routes()
            master.add_cuts(cuts)
        return None

    def _pilotage(self, rules: PilotRules) -> Pilotage:
        return self._ruled(rules) if rules else self._free

    def _generate_routes(self, node: Node) -> Mix | None:
        service, master = self._service, self._master
        while True:
            self._report()
            with self._clock.timing("master"):
                mix = master.solve()
            with self._clock.timing("pricing"):
                options = np.flatnonzero(node.options)
                prices, routes = self._pricing.cheapest(_within(node, mix.tariff), options)
            call = service.options.call[options]
            least = _least(prices, call, service.calls)
            # Each call takes one route, so this is a bound at any stage (Lemma 1).
            bound = mix.value + float(least.sum())
            node.bound = max(node.bound, bound)
            if self._best.prunes(node.bound):
                return None
            if Acceleration.FIXING in self._on:
                node.options = node.options.copy()
                node.options[options[bound + prices - least[call] > self._best.cutoff]] = False
            grown = master.add_routes(_most_promising(prices, routes, call))
            berths = crowded_berths(service, mix.routes, mix.shares)
            if (channel := crowded_channel(service, mix.made)) or len(berths):
                master.add_clashes(berths, channel)
            elif not grown and mix.complete:
                return mix
            elif not grown:
                master.raise_stand_ins()

    def _fix_starts(self, node: Node, mix: Mix) -> None:
        """Proposition 3 holds for a start as it does for a berth."""
        service, movement = self._service, self._service.starts.movement
        prices = self._pricing.by_start(_within(node, mix.tariff), np.flatnonzero(node.options))
        least = _least(prices, movement // 2, service.calls)
        if np.isfinite(least).all():
            bounds = mix.value + least.sum() + prices - least[movement // 2]
            node.starts = node.starts & (bounds <= self._best.cutoff)


def _within(node: Node, tariff: Tariff) -> Tariff:
    return Tariff(np.where(node.starts, tariff.start, np.inf), tariff.berth)


def _least(prices: Floats, call: Ints, calls: int) -> Floats:
    least = np.full(calls, np.inf)
    np.minimum.at(least, call, prices)
    return least


def _most_promising(prices: Floats, routes: Routes, call: Ints) -> Routes:
    order = np.lexsort((prices, call))
    rank = np.arange(len(order)) - np.searchsorted(call, call)
    return routes[order[(rank < NEW_PER_CALL) & (prices[order] < -TOLERANCE / 10)]]
