"""The Benders master (55) to (59), over the vessel routes, rows and cuts found so far."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ....columns.arrays import Bools, Floats, Ints, ints
from ....columns.highs import TOLERANCE
from ....search.deadline import Deadline
from ..vessel_service import VesselService
from .jobs import Jobs
from .lifting import lifting_rows, staffing_of
from .linear_program import LinearProgram
from .node import Node, PilotRules
from .params import BpbcParams, Counts
from .pilots import Cut, top_wage
from .pricing import RoutePrices, Routes

# `used` is the last solve in which the row had a price, and `rules` numbers those of a cut.
ROW = np.dtype([("berth", int), ("step", int), ("cut", bool), ("rules", int), ("used", int)])


@dataclass(frozen=True)
class MasterSolution:
    """A solution of the master: the routes in use, and what follows from their shares."""

    value: float
    routes: Routes
    shares: Floats
    made: Floats
    """This is the share with which each start is made."""
    bills: Floats
    """This is the wage bill of each shift group."""
    complete: bool
    """It is complete if no call uses its artificial column."""
    charges: RoutePrices
    """Under these prices, a route's price is its reduced cost."""


class Master:
    """The master's columns are a dear artificial one for each call, the `Staffing`, and routes.

    A route meets a row through its two starts, or by holding the row's berth at the row's step.
    """

    def __init__(
        self, service: VesselService, jobs: Jobs, lifted: bool, deadline: Deadline, counts: Counts
    ) -> None:
        self._service, self._jobs, self._lp = service, jobs, LinearProgram(deadline)
        self._counts = counts
        self._staffing = staffing = staffing_of(service, jobs)
        calls, starts, wage = service.calls, service.starts, top_wage(service)
        self._first_route = calls + len(staffing)
        self._routes: Routes = np.empty((0, 3), dtype=np.int64)
        self._route_used, self._known = ints([]), set[tuple[int, ...]]()
        self._rows = np.empty(0, ROW)
        self._by_start: Any = sparse.csr_array((0, len(starts.step)))
        self._rules: dict[PilotRules, int] = {frozenset(): 0}
        self._solves = self._tidied = 0
        self._artificial_cost = 1 + 2 * (
            np.abs(service.options.cost).max() + starts.cost.max() + wage
        )
        cost = np.zeros(self._first_route)
        cost[:calls], cost[calls : calls + staffing.shift_groups] = self._artificial_cost, wage
        self._lp.add_columns(cost, (0, len(cost)))
        one_route = self._sets([np.arange(*service.first[2 * k : 2 * k + 2]) for k in range(calls)])
        self._add_rows(1, 1, one_route, sparse.eye_array(calls, self._first_route))
        if service.shifts:
            shares = calls + staffing.first_share + np.arange(len(staffing.job))
            served = _ones(staffing.job, shares, (len(jobs), self._first_route))
            made = _ones(jobs.of_start, np.arange(len(starts.step)), (len(jobs), len(starts.step)))
            self._add_rows(0, 0, made, -served)
        if service.shifts and lifted:
            rows = lifting_rows(service, jobs, staffing)
            counts.lifting_rows += rows.shape[0]
            side = sparse.hstack([sparse.csr_array((rows.shape[0], calls)), rows])
            self._add_rows(-np.inf, 0, self._sets([ints([])] * rows.shape[0]), side)
        self._lasting = len(self._rows)

    def solve(self) -> MasterSolution:
        service, rows, found = self._service, self._rows, self._lp.solve()
        amounts, calls = found.amounts[self._first_route :], service.calls
        used = np.flatnonzero(amounts > 1e-9)
        self._solves += 1
        self._route_used[used] = rows["used"][found.duals != 0] = self._solves
        held, at = np.zeros((len(service.instance.berths), service.horizon + 1)), rows["berth"] >= 0
        np.add.at(held, (rows["berth"][at], rows["step"][at] + 1), -found.duals[at])
        routes, shares = self._routes[used], amounts[used]
        return MasterSolution(
            found.value,
            routes,
            shares,
            np.bincount(routes[:, 1:].ravel(), shares.repeat(2), len(service.end)).astype(float),
            found.amounts[calls : calls + self._staffing.shift_groups],
            found.amounts[:calls].max() < TOLERANCE,
            RoutePrices(service.starts.cost - found.duals @ self._by_start, held.cumsum(axis=1)),
        )

    def restrict(self, node: Node) -> None:
        """Allow only the node's routes, and hold only the cuts that are valid there."""
        option, comes, leaves = self._routes.T
        allowed = node.options[option] & node.starts[comes] & node.starts[leaves]
        columns = self._first_route + np.arange(len(allowed))
        self._lp.bound_columns(columns, np.where(allowed, np.inf, 0))
        if len(local := np.flatnonzero(self._rows["rules"])):
            valid = np.array([rules <= node.rules for rules in self._rules])
            upper = np.where(valid[self._rows["rules"][local]], 0, np.inf)
            self._lp.bound_rows(local, np.full(len(local), -np.inf), upper)

    def raise_artificial_costs(self) -> None:
        self._artificial_cost *= 4
        self._lp.set_costs(np.full(self._service.calls, self._artificial_cost))

    def add_routes(self, routes: Routes) -> bool:
        """Add the routes that are new, and say whether there were any."""
        routes = routes[[key not in self._known for key in map(tuple, routes.tolist())]]
        if not len(routes):
            return False
        service, count = self._service, len(routes)
        cost = service.options.cost[routes[:, 0]] + service.starts.cost[routes[:, 1:]].sum(axis=1)
        self._lp.add_columns(cost, self._meeting(self._rows, self._by_start, routes))
        self._known.update(map(tuple, routes.tolist()))
        self._routes = np.r_[self._routes, routes]
        self._route_used = np.r_[self._route_used, np.full(count, self._solves)]
        return True

    def add_broken_rows(self, berths: Ints, channel: list[Ints]) -> None:
        by_start = self._sets([ints([])] * len(berths) + channel)
        places = np.r_[berths, np.full((len(channel), 2), -1)]
        side = sparse.csr_array((len(places), self._first_route))
        self._add_rows(-np.inf, 1, by_start, side, berth=places[:, 0], step=places[:, 1])

    def add_cuts(self, cuts: list[Cut]) -> None:
        """Add the cuts. One that treats like starts alike is stated on jobs, to keep it sparse."""
        calls, staffing = self._service.calls, self._staffing
        side = np.zeros((len(cuts), self._first_route))
        by_start = np.zeros((len(cuts), len(self._service.end)))
        for row, cut in enumerate(cuts):
            side[row, calls + cut.group] = 0 if cut.feasibility else -1
            if cut.rules:
                by_start[row] = cut.worth
            else:
                worth = np.zeros(len(self._jobs))
                worth[self._jobs.of_start] = cut.worth
                side[row, calls + staffing.first_share :] = worth[staffing.job]
        rules = [self._rules.setdefault(cut.rules, len(self._rules)) for cut in cuts]
        blocks = sparse.csr_array(by_start), sparse.csr_array(side)
        self._add_rows(-np.inf, 0, *blocks, cut=True, rules=rules)

    def tidy(self, params: BpbcParams) -> None:
        """Drop the rows and routes that have long been idle. They come back if they are needed."""
        if self._solves <= self._tidied + params.tidy_every:
            return
        self._tidied, basis, basic = self._solves, self._lp.highs.getBasis(), self._lp.BASIC
        slack = np.array([status == basic for status in basis.row_status], dtype=bool)
        spare = np.array([status != basic for status in basis.col_status])[self._first_route :]
        slack[: self._lasting] = False
        lately = self._solves - params.idle_solves
        rows, routes = slack & (self._rows["used"] < lately), spare & (self._route_used < lately)
        self._drop_rows(rows)
        self._drop_routes(routes)
        self._counts.dropped += int(rows.sum() + routes.sum())

    def forget_cuts(self) -> None:
        self._counts.cold_starts += 1
        self._drop_rows(self._rows["cut"])

    def forget_routes(self) -> None:
        self._drop_routes(np.ones(len(self._routes), dtype=bool))

    def _drop_rows(self, dropped: Bools) -> None:
        self._lp.drop_rows(np.flatnonzero(dropped))
        self._rows, self._by_start = self._rows[~dropped], self._by_start[~dropped]

    def _drop_routes(self, dropped: Bools) -> None:
        self._lp.drop_columns(self._first_route + np.flatnonzero(dropped))
        self._routes, self._route_used = self._routes[~dropped], self._route_used[~dropped]
        self._known = set(map(tuple, self._routes.tolist()))

    def _add_rows(self, lower: float, upper: float, by_start: Any, side: Any, **facts: Any) -> None:
        rows = np.zeros(side.shape[0], ROW)
        for name, value in ({"berth": -1, "used": self._solves} | facts).items():
            rows[name] = value
        matrix = sparse.hstack([side, self._meeting(rows, by_start, self._routes)], format="csr")
        self._lp.add_rows(np.full(len(rows), lower), np.full(len(rows), upper), matrix)
        self._rows = np.r_[self._rows, rows]
        self._by_start = sparse.vstack([self._by_start, by_start], format="csr")

    def _meeting(self, rows: Any, by_start: Any, routes: Routes) -> Any:
        service, (option, comes, leaves) = self._service, routes.T
        berthed = np.flatnonzero(rows["berth"] >= 0)
        berth, step = rows["berth"][berthed, None], rows["step"][berthed, None]
        alongside = (service.end[comes] <= step) & (step < service.starts.step[leaves])
        row, route = np.nonzero(alongside & (service.options.berth[option] == berth))
        holds = _ones(berthed[row], route, (len(rows), len(routes)))
        return by_start[:, comes] + by_start[:, leaves] + holds

    def _sets(self, sets: list[Ints]) -> Any:
        rows = np.repeat(np.arange(len(sets)), [len(each) for each in sets])
        return _ones(rows, ints(sets), (len(sets), len(self._service.end)))


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
