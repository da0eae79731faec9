"""Prices for berths and tugs: the linear relaxation, with teams added as they become worth it."""

from collections.abc import Callable

from ..columns.bound import Bound, bound_at
from ..columns.choices import Columns
from ..columns.relaxation import Relaxation
from ..columns.smoothing import COLD, HOT, Smoothing
from ..search.deadline import Deadline
from .naming import Booking
from .pricing import Pricing, PricingResult

FIRST_TEAMS, NEW_TEAMS = 8, 4
"""For each start: on offer at first, and added in each round."""
MOST_SIZE = 3_000_000
"""Entries and exits, which bounds the memory."""
SMOOTH_FROM = 4000
"""Rows. Long stays in short steps make a linear program on which the simplex method crawls."""
SMOOTH_ROUNDS = 30
DIVE_FROM = 2000
"""Entries. With fewer, neighbourhoods soon do as well as a plan drawn from the prices."""
CLOSE = 1e-4


def relax(
    pricing: Pricing,
    alone: PricingResult,
    start: tuple[list[Booking], float] | None,
    deadline: Deadline,
    on_plan: Callable[[list[Booking], float], None],
) -> tuple[Bound, list[Booking]]:
    """The best bound over every team there is, and the stays that the relaxation last used."""
    best, (support, value) = alone.bound, start or ([], 0.0)
    crowding, brief = value - best.value, deadline.within(0.5 * deadline.left)
    count = min(FIRST_TEAMS, max(1, MOST_SIZE // 2 // pricing.bare_size))
    if not (quote := pricing.quote(best.duals, count, deadline)):
        return best, support
    offer, duals = pricing.merged([quote.teams], support), None
    while True:
        formulation = pricing.formulate(offer)
        program, columns = formulation.program, formulation.columns(support)
        priced = bound_at(program, 0 * program.capacity if duals is None else duals)
        if duals is None and len(program.capacity) > SMOOTH_FROM and crowding > 0:
            smoothing = Smoothing(program, priced.duals, crowding)
            smoothing.anneal(HOT, COLD, SMOOTH_ROUNDS, brief.within(0.6 * brief.left))
            priced, columns = smoothing.best, Columns.union(columns, smoothing.support)
        if brief.left:
            relaxation = Relaxation(program, columns, priced)
            relaxation.solve(brief.within(0.5 * brief.left))
            priced, support = relaxation.best, formulation.bookings(relaxation.support)
        duals = priced.duals
        if not (quote := pricing.quote(duals, NEW_TEAMS, deadline)):
            return best, support
        best = max(best, quote.bound, key=lambda bound: bound.value)
        size, offer = pricing.size(offer), pricing.merged([offer, quote.teams], ())
        close = best.value >= priced.value - CLOSE * abs(best.value)
        if close or not brief.left or not size < pricing.size(offer) <= MOST_SIZE:
            break
    if crowding > 0 and len(program.choices.group) > DIVE_FROM:
        dived = Smoothing(program, duals, crowding).dive(COLD, deadline.within(0.6 * deadline.left))
        if dived:
            on_plan(formulation.bookings(dived), float(program.choices.cost(dived).sum()))
    return best, support
