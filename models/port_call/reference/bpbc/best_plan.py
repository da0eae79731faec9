"""The best plan so far, and the ways to a better one (4.5.4)."""

import numpy as np

from ....columns.arrays import Floats
from ....search.deadline import Deadline
from ....search.granularity import below
from ...plan import Plan
from ..vessel_service import Duty, VesselService
from .jobs import shift_groups
from .master import MasterSolution
from .node import PilotRules
from .pilots import PilotSubproblem, top_wage
from .pricing import RoutePricing, Routes
from .rounding import whole_duties, whole_routes


class BestPlan:
    def __init__(
        self,
        service: VesselService,
        pricing: RoutePricing,
        pilots: PilotSubproblem,
        deadline: Deadline,
    ) -> None:
        self._service, self._pricing, self._pilots, self._deadline = (
            service,
            pricing,
            pilots,
            deadline,
        )
        self._tried = set[bytes]()
        self.plan: Plan | None = None
        self.value: float | None = None
        dearest = np.maximum.reduceat(service.starts.cost, service.first[:-1]).sum()
        dearest += service.calls * (service.options.cost.max() + 2 * top_wage(service))
        self.cutoff = float(dearest + 1 + 1e-6 * abs(dearest))
        """No plan that is worth finding costs more."""

    def prunes(self, bound: float) -> bool:
        return bound > self.cutoff

    def start(self) -> None:
        """Look for a first plan, in order of arrival."""
        self._complete(np.empty((0, 3), dtype=np.int64), self._service.starts.cost)

    def round(self, solution: MasterSolution) -> None:
        self._complete(
            solution.routes[np.argsort(-solution.shares, kind="stable")], solution.charges.start
        )

    def duties(self, routes: Routes, rules: PilotRules) -> dict[Duty, float]:
        """Find the cheapest fractional pilots for a route of each call."""
        return PilotSubproblem(
            self._service, routes[:, 1:].ravel(), rules, self._deadline, apart=True
        ).duties()

    def offer(self, routes: Routes, shares: dict[Duty, float]) -> None:
        service, starts = self._service, routes[:, 1:].ravel()
        duties = whole_duties(service, starts, shares)
        value = service.cost(routes[:, 0], starts, duties)
        if self.value is None or value < self.value:
            self.plan, self.value = service.plan(routes[:, 0], starts, duties), value
            self.cutoff = below(value, service.granularity)

    def _complete(self, favoured: Routes, start_price: Floats) -> None:
        service = self._service
        with self._deadline.timing("heuristics"):
            routes = whole_routes(service, self._pricing, favoured, start_price, self._deadline)
            if routes is None or routes.tobytes() in self._tried:
                return
            self._tried.add(routes.tobytes())
            starts = routes[:, 1:].ravel()
            cost = service.cost(routes[:, 0], starts)
            if self.plan is not None and not self.prunes(cost):
                made = np.bincount(starts, minlength=len(service.end)).astype(float)
                unpaid = np.zeros(len(shift_groups(service)))
                cost += top_wage(service) * self._pilots.cuts(made, unpaid, nudged=False)[1]
            if not self.prunes(cost):
                self.offer(routes, self.duties(routes, frozenset()))
