"""The linear relaxation prices berths and tugs. Teams are added as they become worth it."""

from collections.abc import Callable

from ..columns.bound import Bound, bound_at
from ..columns.choices import Columns
from ..columns.relaxation import Relaxation
from ..columns.smoothing import Smoothing
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .bookings import Booking
from .pricing import Pricing, PricingResult

CLOSE = 1e-4
"""Pricing ends once the teams left out could lower the bound by no more than this share."""


def relax(
    pricing: Pricing,
    alone: PricingResult,
    start: tuple[list[Booking], float] | None,
    deadline: Deadline,
    on_plan: Callable[[tuple[list[Booking], float]], None],
    params: SolverParams,
) -> tuple[Bound, list[Booking]]:
    """Return the best bound over all teams, and the stays that the relaxation last used."""
    limits, heat = params.berth_tug, params.smoothing
    first_teams, new_teams = limits.relaxation_teams
    best, (support, value) = alone.bound, start or ([], 0.0)
    crowding, budget = value - best.value, deadline.share(0.5)
    count = min(first_teams, max(1, limits.most_size // 2 // pricing.bare_size))
    if not (cheapest := pricing.price_teams(best.duals, count, deadline)):
        return best, support
    offer, duals = pricing.merged([cheapest.teams], support), None
    while True:
        formulation = pricing.formulate(offer)
        program, columns = formulation.program, formulation.columns(support)
        priced = bound_at(program, 0 * program.capacity if duals is None else duals)
        if duals is None and len(program.capacity) > limits.smooth_from and crowding > 0:
            smoothing = Smoothing(program, priced.duals, crowding, heat)
            smoothing.cool(heat.hot, heat.cold, limits.smooth_rounds, budget.share(0.6))
            priced, columns = smoothing.best, Columns.union(columns, smoothing.support)
        if budget.left:
            relaxation = Relaxation(program, columns, priced, params.columns)
            relaxation.solve(budget.share(0.5))
            priced, support = relaxation.best, formulation.bookings(relaxation.support)
        duals = priced.duals
        if not (cheapest := pricing.price_teams(duals, new_teams, deadline)):
            return best, support
        best = max(best, cheapest.bound, key=lambda bound: bound.value)
        size, offer = pricing.size(offer), pricing.merged([offer, cheapest.teams], ())
        close = best.value >= priced.value - CLOSE * abs(best.value)
        if close or not budget.left or not size < pricing.size(offer) <= limits.most_size:
            break
    if heat.dives and crowding > 0 and len(program.choices.group) > limits.dive_from:
        dived = Smoothing(program, duals, crowding, heat).dive(heat.cold, deadline.share(0.6))
        if dived:
            on_plan((formulation.bookings(dived), float(program.choices.cost(dived).sum())))
    return best, support
