"""The ways of solving `cranes`. Each goes on from where the one before it stops."""

from random import Random

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.deadline import Deadline
from .annealing import anneal
from .best import Best
from .exact.whole import exactly
from .exact.windows import has_windows, improvements
from .fcfs import first_come_first_served
from .first_stage import placed
from .relaxation import each_alone, quay_bound
from .routing import CraneOrder, Routed, routed
from .terminal import Calls, Terminal

METHODS = ("auto", "exact", "staged", "fcfs")
EXACT_VESSELS, EXACT_NODES = 4, 3000
TRIES, ROUNDS = 100, 8
"""The first round of annealing has `TRIES` times the vessels squared. Each round doubles it."""


def by_size(terminal: Terminal) -> str:
    nodes = len(terminal.cranes) * terminal.slots * max(terminal.closes, default=0)
    return "exact" if len(terminal.vessels) <= EXACT_VESSELS and nodes <= EXACT_NODES else "staged"


def answer_of(
    method: str, terminal: Terminal, deadline: Deadline, progress: Progress
) -> Answer[Calls]:
    best = Best(terminal, progress)
    best.prove(each_alone(terminal))
    stages = _Stages(best)
    if best.is_open:
        with deadline.timing("fcfs"):
            stages.start_from(first_come_first_served(terminal, deadline))
    baseline = None if best.calls is None else best.value
    stop = deadline.stop_or(Stop.FINISHED)
    if method == "staged":
        stop = stages.run(deadline, windows=True)
    if method == "exact":
        stages.run(deadline.within(deadline.left / 4), windows=False)
    if best.is_open and (method == "exact" or (method == "staged" and best.calls is None)):
        stop = exactly(best, deadline)
    return best.answer(stop, baseline)


class _Stages:
    def __init__(self, best: Best) -> None:
        self.best, self.terminal = best, best.terminal
        self.start: tuple[list[CraneOrder], Routed] | None = None

    def start_from(self, orders: list[CraneOrder] | None) -> None:
        """Keep the best orders for the annealing, even if they leave a vessel too late."""
        if orders is not None and (stages := routed(self.terminal, orders)):
            if self.start is None or stages[-1].rank < self.start[1].rank:
                self.start = orders, stages[-1]
            if not stages[-1].overrun:
                self.best.offer(stages[-1].calls)

    def run(self, deadline: Deadline, windows: bool) -> Stop:
        terminal, best, seconds = self.terminal, self.best, deadline.left
        if best.is_open and deadline.left:
            with deadline.timing("quay"):
                share = deadline.within(min(0.15 * seconds, 0.04 * len(terminal.vessels) ** 2))
                self.start_from(placed(terminal, share, deadline))
        if best.is_open:
            with deadline.timing("bound"):
                best.prove(quay_bound(terminal, deadline.within(0.15 * seconds), best.value))
        with deadline.timing("routing"):
            share = 0.8 if windows and has_windows(terminal, best.calls or ()) else 1
            settled = self._anneal(deadline.within(share * deadline.left))
        if windows and best.is_open and best.calls is not None:
            with deadline.timing("windows"):
                for calls in improvements(terminal, best.calls, deadline):
                    best.offer(calls)
        return Stop.FINISHED if settled and deadline.left else deadline.stop

    def _anneal(self, deadline: Deadline) -> bool:
        """In ever longer rounds, until two in a row gain next to nothing. False if out of time."""
        fruitless, random = 0, Random(0)
        for done in range(ROUNDS):
            if not (self.start and self.best.is_open and fruitless < 2 and deadline.left):
                break
            orders, before = self.start
            tries = TRIES * len(orders) ** 2 * 2**done
            self.start_from(anneal(self.terminal, orders, tries, deadline, random))
            gained = self.start[1].rank < (before.overrun, 0.999 * before.cost)
            fruitless = 0 if gained else fruitless + 1
        return bool(deadline.left)
