"""These are the methods of `cranes`. Each goes on from where the one before it stops."""

import math
from functools import partial
from random import Random

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.deadline import Deadline
from ..search.hints import Hints
from ..search.incumbent import Incumbent
from ..search.partner import side_by_side
from ..search.solver_params import SolverParams
from ..search.twin import twin_for
from .annealing import anneal_orders
from .crane_time import crane_time_bound, without_timing_costs
from .exact.neighbourhood import improve_exactly
from .exact.whole_instance import solve_exactly
from .fcfs import first_come_first_served
from .first_stage import orders_from_quay_plan
from .relaxation import each_alone, quay_bound
from .retiming import retime
from .routing import CraneOrder, Routed, routed
from .terminal import Calls, Terminal

METHODS = ("auto", "exact", "staged", "fcfs")


def method_by_size(terminal: Terminal, params: SolverParams) -> str:
    most_vessels, most_nodes = params.cranes.exact_up_to
    nodes = len(terminal.cranes) * terminal.slots * max(terminal.closes, default=0)
    return "exact" if len(terminal.vessels) <= most_vessels and nodes <= most_nodes else "staged"


def answer_of(
    method: str,
    terminal: Terminal,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    hints: Hints | None = None,
) -> Answer[Calls]:
    incumbent = Incumbent(terminal.cost, progress, terminal.granularity, bound=0.0)
    incumbent.raise_bound(each_alone(terminal))
    stages = _Stages(terminal, incumbent, params)
    greedy = deadline.untimed()
    with deadline.timing("fcfs"):
        if not incumbent.settled:
            stages.start_from(first_come_first_served(terminal, greedy))
        baseline = None if incumbent.plan is None else incumbent.value
        if hints and not incumbent.settled:
            stages.start_from(first_come_first_served(terminal, greedy, hints))
    stop = greedy.stop_or(Stop.FINISHED)
    if method == "staged":
        stop = stages.run(deadline, neighbourhoods=True)
    if method == "exact":
        stages.run(deadline.share(0.25), neighbourhoods=False)
    no_plan_yet = method == "staged" and incumbent.plan is None
    if not incumbent.settled and (method == "exact" or no_plan_yet):
        stop = solve_exactly(terminal, incumbent, deadline, params.cranes)
    return incumbent.answer(stop, baseline)


def _improve(
    terminal: Terminal,
    params: SolverParams,
    start: tuple[list[CraneOrder], Routed] | None,
    incumbent: Incumbent[Calls],
    deadline: Deadline,
) -> None:
    """The twin goes on from the same orders by other random choices, and seeks no bound."""
    stages = _Stages(terminal, incumbent, params, seed=1)
    stages.start_from(start and start[0])
    stages.improve(deadline, neighbourhoods=True)


class _Stages:
    def __init__(
        self, terminal: Terminal, incumbent: Incumbent[Calls], params: SolverParams, seed: int = 0
    ) -> None:
        self.terminal, self.incumbent, self.params = terminal, incumbent, params
        self.start: tuple[list[CraneOrder], Routed] | None = None
        self.random = Random(seed)

    def start_from(self, orders: list[CraneOrder] | None) -> None:
        """Keep the best orders for the annealing, even if they leave a vessel too late."""
        if orders is not None and (stages := routed(self.terminal, orders)):
            if self.start is None or stages[-1].rank < self.start[1].rank:
                self.start = orders, stages[-1]
            if not stages[-1].overrun:
                self.incumbent.offer(stages[-1].calls)

    def run(self, deadline: Deadline, neighbourhoods: bool) -> Stop:
        terminal, incumbent, params = self.terminal, self.incumbent, self.params
        seconds = 0.15 * deadline.left
        on_the_quay = min(seconds, 0.04 * len(terminal.vessels) ** 2)
        if incumbent.plan is None and on_the_quay > 2 * params.cranes.first_plan_seconds:
            self._place(params.cranes.first_plan_seconds, deadline)
            self._anneal(deadline.within(on_the_quay), goal=math.inf)
        self._place(on_the_quay, deadline)
        search = partial(_improve, terminal, params, self.start)
        # A small terminal is done before a twin could start.
        large = neighbourhoods and len(terminal.vessels) > params.cranes.exact_up_to[0]
        twin = twin_for(search, incumbent, deadline, params.partner) if large else None
        with side_by_side(twin, incumbent, deadline, params.partner) as shared:
            if not incumbent.settled:
                with deadline.timing("bound"):
                    self._bound(shared.within(seconds))
            in_time = self.improve(shared, neighbourhoods)
        return Stop.FINISHED if in_time and deadline.left else deadline.stop

    def improve(self, deadline: Deadline, neighbourhoods: bool) -> bool:
        """Anneal, and then let SCIP solve windows. Return whether the annealing ended in time."""
        terminal, incumbent, params = self.terminal, self.incumbent, self.params.cranes
        with deadline.timing("routing"):
            in_time = self._anneal(deadline.share(0.75 if neighbourhoods else 1))
        if neighbourhoods and not incumbent.settled and incumbent.plan is not None:
            with deadline.timing("windows"):
                retime(terminal, incumbent, deadline, params)
                improve_exactly(terminal, incumbent, deadline, params)
        return in_time

    def _place(self, seconds: float, deadline: Deadline) -> None:
        if not self.incumbent.settled and deadline.left:
            with deadline.timing("quay"):
                share = deadline.within(seconds)
                self.start_from(orders_from_quay_plan(self.terminal, share, deadline, self.params))

    def _bound(self, deadline: Deadline) -> None:
        """The cranes' time bounds some of the costs and the hulls the rest, or the hulls all."""
        terminal, incumbent, params = self.terminal, self.incumbent, self.params
        if incumbent.plan is not None:
            unexplained = incumbent.value - incumbent.bound
            queue = crane_time_bound(terminal, unexplained, deadline.share(0.3), params.cranes)
            if queue > incumbent.slack:
                rest = without_timing_costs(terminal)
                hulls = quay_bound(rest, deadline.share(0.5), incumbent.value - queue, params)
                incumbent.raise_bound(queue + hulls - incumbent.slack)
        if not incumbent.settled:
            incumbent.raise_bound(quay_bound(terminal, deadline, incumbent.value, params))

    def _anneal(self, deadline: Deadline, goal: float = -math.inf) -> bool:
        """Make ever longer runs, until two in a row gain little. Return whether time is left."""
        idle, random, params = 0, self.random, self.params.cranes
        for done in range(params.runs):
            if not self.start or self.incumbent.settled or idle == 2 or not deadline.left:
                break
            orders, before = self.start
            if before.rank <= (0, goal):
                break
            tries = params.tries * len(orders) ** 2 * 2**done
            self.start_from(
                anneal_orders(self.terminal, orders, tries, deadline, random, params, goal)
            )
            idle = 0 if self.start[1].rank < (before.overrun, 0.999 * before.cost) else idle + 1
        return bool(deadline.left)
