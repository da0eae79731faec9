"""The incumbent holds the best plan and the best bound that a search has found so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from ...schemas.results.result import Progress, Search, Stop
from ..answer import Answer, Found, quiet
from .granularity import below, rounded_up, rounding

Shared = TypeVar("Shared", covariant=True)


class Exchange(Protocol[Shared]):
    """The line to a partner, which searches the same problem at the same time."""

    @property
    def name(self) -> Search: ...

    def news(self) -> tuple[Shared | None, float]:
        """Return the partner's best plan and its bound."""
        ...

    def tell(self, value: float | None) -> None:
        """Announce that our best value or our bound has changed."""
        ...


@dataclass
class Incumbent(Generic[Found]):
    """The value only falls and the bound only rises. An infinite bound says that no plan exists."""

    cost: Callable[[Found], float]
    progress: Progress = quiet
    granularity: float = 0
    """Every plan's cost is a multiple of this, unless it is 0."""
    ceiling: float = math.inf
    """No plan costs more than this."""
    plan: Found | None = None
    value: float = math.inf
    bound: float = -math.inf
    exchange: Exchange[Found] | None = None
    found_by: Search = Search.MAIN
    bounded_by: Search = Search.MAIN

    @property
    def cutoff(self) -> float:
        """A better plan costs less than this."""
        return self.ceiling + 1 if self.plan is None else below(self.value, self.granularity)

    @property
    def settled(self) -> bool:
        """The search is settled once the plan is proven best, or none is proven to exist."""
        return self.bound >= self.cutoff

    @property
    def slack(self) -> float:
        """Rounding errors may amount to this much in the costs being compared."""
        return rounding(self._magnitude)

    @property
    def _magnitude(self) -> float:
        known = self.ceiling if self.plan is None else self.value
        return known if math.isfinite(known) else 0

    def within(self, gap: float) -> bool:
        """Say whether the search is settled, or the bound lies within this share of the value."""
        return self.settled or self.value - self.bound <= gap * abs(self._magnitude)

    def offer(self, plan: Found | None, by: Search = Search.MAIN) -> None:
        """Keep this plan if it is cheaper than the best."""
        if plan is not None and (value := self.cost(plan)) < self.value:
            self.plan, self.value, self.found_by = plan, value, by
            self._tighten(self.bound)
            self.show(value)

    def raise_bound(self, bound: float, by: Search = Search.MAIN) -> None:
        """Record that no plan, but for the best so far, costs less than `bound`."""
        before = self.bound
        self._tighten(bound)
        if self.bound > before:
            self.bounded_by = by
            self.show(None if self.plan is None else self.value)

    def catch_up(self) -> None:
        """Take the partner's plan and bound, where they are better. Call it between searches."""
        if self.exchange:
            plan, bound = self.exchange.news()
            self.offer(plan, self.exchange.name)
            self.raise_bound(bound, self.exchange.name)

    def show(self, value: float | None) -> None:
        """Report a value beside the bound. SCIP calls this before it hands its plan over."""
        self.progress(value, self.bound if math.isfinite(self.bound) else None)
        if self.exchange:
            self.exchange.tell(value)

    def answer(self, stop: Stop, fcfs_value: float | None = None) -> Answer[Found]:
        """Give the search's answer. `stop` says why it ended, if it is not settled."""
        self.catch_up()
        value = None if self.plan is None else self.value
        stop = Stop.FINISHED if self.settled else stop
        return Answer(
            self.plan, value, self.bound, stop, fcfs_value, self.found_by, self.bounded_by
        )

    def _tighten(self, bound: float) -> None:
        if bound < self.cutoff:
            bound = rounded_up(bound, self.granularity, self._magnitude)
        self.bound = max(self.bound, bound)
        if self.settled:
            self.bound = self.value
