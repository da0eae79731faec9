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
from ..vessel_service import VesselService
from . import branching
from .best_plan import BestPlan
from .linear_program import Stopped
from .master import Master, MasterSolution
from .node import Node, PilotRules
from .params import BpbcParams, Counts
from .pilots import PilotSubproblem, top_wage
from .pricing import RoutePrices, RoutePricing, Routes
from .separation import crowded_berths, crowded_channel
from .switches import Acceleration


class Search:
    """The tree search, which keeps one master and one best plan for all its nodes."""

    def __init__(
        self,
        service: VesselService,
        without: frozenset[str],
        deadline: Deadline,
        progress: Progress,
        params: BpbcParams,
        counts: Counts,
    ) -> None:
        self._service, self._deadline, self._progress = service, deadline, progress
        self._params, self._counts = params, counts
        self._on = {each for each in Acceleration if each not in without}
        everything = np.arange(len(service.end))
        self._free = PilotSubproblem(service, everything, frozenset(), deadline)
        self._ruled = lru_cache(8)(
            lambda rules: PilotSubproblem(service, everything, rules, deadline)
        )
        self._master = Master(
            service, self._free.jobs, Acceleration.LIFTING in self._on, deadline, counts
        )
        self._pricing = RoutePricing(service, Acceleration.PARALLEL_PRICING in self._on, counts)
        self._best = BestPlan(service, self._pricing, self._free, deadline)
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
            stop = self._deadline.stop_or(Stop.SIZE_LIMIT)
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
        if (solution := self._relax(node)) is None:
            return []
        if Acceleration.HEURISTICS in self._on:
            self._round(solution)
        if best.prunes(node.bound):
            return []
        if Acceleration.FIXING in self._on:
            self._fix_starts(node, solution)
        children = self._counted("berth", branching.on_berth(service, node, solution))
        children = children or self._counted("start", branching.on_start(service, node, solution))
        if not children:
            routes = solution.routes[solution.shares > 0.5]
            routes = routes[routes[:, 0].argsort()]
            duties = best.duties(routes, node.rules)
            children = self._counted("shift", branching.on_shift(node, duties))
            children = children or self._counted(
                "succession", branching.on_succession(node, duties)
            )
            if not children:
                best.offer(routes, duties)
                # Only rounding errors could leave the bound short of this plan, but they count.
                self._unsettled = min(self._unsettled, node.bound)
        return children[::-1]

    def _counted(self, rule: str, children: list[Node]) -> list[Node]:
        self._counts.branchings[rule] += len(children) // 2
        return children

    def _round(self, solution: MasterSolution) -> None:
        self._counts.roundings += 1
        self._best.round(solution)

    def _relax(self, node: Node) -> MasterSolution | None:
        """Raise the node's bound. Return the master's last solution, or None if it is pruned."""
        master, cold = self._master, Acceleration.WARM_START not in self._on
        master.tidy(self._params)
        if cold:
            master.forget_cuts()
        master.restrict(node)
        while solution := self._generate_routes(node):
            whole = bool((np.abs(solution.shares - 0.5) >= 0.5 - branching.WHOLE).all())
            if whole and Acceleration.HEURISTICS in self._on:
                self._round(solution)
            with self._deadline.timing("pilots"):
                pilots = self._subproblem(node.rules)
                cuts, short = pilots.cuts(solution.made, solution.bills, nudged=True)
                if not cuts and (whole or node.rules):
                    cuts, short = pilots.cuts(solution.made, solution.bills, nudged=False)
            reach = solution.value + short * top_wage(self._service)
            close = short < self._params.close_enough
            if not cuts or (not whole and close and not self._best.prunes(reach)):
                return solution
            if cold:
                master.forget_routes()
            master.add_cuts(cuts)
        return None

    def _subproblem(self, rules: PilotRules) -> PilotSubproblem:
        return self._ruled(rules) if rules else self._free

    def _generate_routes(self, node: Node) -> MasterSolution | None:
        service, master = self._service, self._master
        while True:
            self._report()
            with self._deadline.timing("master"):
                solution = master.solve()
            with self._deadline.timing("pricing"):
                options = np.flatnonzero(node.options)
                prices, routes = self._pricing.cheapest(_within(node, solution.charges), options)
            call = service.options.call[options]
            least = _least(prices, call, service.calls)
            # Each call takes one route, so this is a bound at any stage (Lemma 1).
            bound = solution.value + float(least.sum())
            node.bound = max(node.bound, bound)
            if self._best.prunes(node.bound):
                return None
            if Acceleration.FIXING in self._on:
                node.options = node.options.copy()
                node.options[options[bound + prices - least[call] > self._best.cutoff]] = False
            promising = _most_promising(prices, routes, call, self._params.new_routes_a_call)
            grown = master.add_routes(promising)
            berths = crowded_berths(service, solution.routes, solution.shares)
            if (channel := crowded_channel(service, solution.made)) or len(berths):
                master.add_broken_rows(berths, channel)
            elif not grown and solution.complete:
                return solution
            elif not grown:
                master.raise_artificial_costs()

    def _fix_starts(self, node: Node, solution: MasterSolution) -> None:
        """Bar the starts that no better plan can make. Proposition 3 holds for starts too."""
        self._counts.start_fixings += 1
        service, movement = self._service, self._service.starts.movement
        prices = self._pricing.by_start(
            _within(node, solution.charges), np.flatnonzero(node.options)
        )
        least = _least(prices, movement // 2, service.calls)
        if np.isfinite(least).all():
            bounds = solution.value + least.sum() + prices - least[movement // 2]
            node.starts = node.starts & (bounds <= self._best.cutoff)


def _within(node: Node, charges: RoutePrices) -> RoutePrices:
    return RoutePrices(np.where(node.starts, charges.start, np.inf), charges.berth)


def _least(prices: Floats, call: Ints, calls: int) -> Floats:
    least = np.full(calls, np.inf)
    np.minimum.at(least, call, prices)
    return least


def _most_promising(prices: Floats, routes: Routes, call: Ints, most: int) -> Routes:
    order = np.lexsort((prices, call))
    rank = np.arange(len(order)) - np.searchsorted(call, call)
    return routes[order[(rank < most) & (prices[order] < -TOLERANCE / 10)]]
