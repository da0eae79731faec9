"""The integer program: bare stays as columns, and a yes or no for each team at each start."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..columns.arrays import Floats, floats, ints, spread
from ..columns.bound import Bound
from ..columns.choices import Columns
from ..columns.integer import Pruning, Solution, solve_integer
from ..columns.matrices import Coefficients
from ..columns.program import Program
from ..columns.scip import SolveOutcome
from ..search.deadline import Deadline
from ..search.params import IntegerParams
from .bookings import Booking
from .formulation import Offer
from .pricing import Pricing


def with_any_teams(pricing: Pricing) -> Program:
    """Return the bare program, with costs that make its ceiling and granularity fit any teams."""
    stays, tows = pricing.stays, pricing.bare.tow_rows
    steps = (stays.instance.ships[number].tow(direction) for number, direction in tows)
    cost = floats(stays.fleet.rate * each for each in steps)
    return replace(
        pricing.bare.program, side_cost=cost, side_upper=floats([stays.fleet.size] * len(tows))
    )


def solve_with_teams(
    pricing: Pricing,
    priced: Bound,
    columns: Columns,
    offer: Offer,
    deadline: Deadline,
    cutoff: float,
    params: IntegerParams,
    cut_rounds: int,
    nodes: int = -1,
    on_better: Callable[[float], None] | None = None,
) -> tuple[tuple[Solution, list[Booking]] | None, SolveOutcome]:
    """Find the best plan below `cutoff` of these bare columns and these teams."""
    offer = {key: offer[key] for key in pricing.bare.tow_rows}
    program = replace(with_teams(pricing, offer), cut_rounds=cut_rounds, branch_on_places=False)
    priced = replace(priced, side_prices=program.side_cost + program.side.T @ priced.duals)
    pruning = Pruning(priced, ints([]), reach=math.inf)
    found, outcome = solve_integer(
        program, columns, deadline, cutoff, pruning, params, nodes, on_better
    )
    if found is None or found.side is None:
        return None, outcome
    return (found, _crewed(pricing.bare.bookings(found.columns), offer, found.side)), outcome


def with_teams(pricing: Pricing, offer: Offer) -> Program:
    """Add a variable for each team to the rows of `one_team_a_tow` and `one_tow_a_tug`."""
    stays, bare, side, count = pricing.stays, pricing.bare, Coefficients(), 0
    for (number, direction), teams in offer.items():
        side.add(
            bare.tow_rows[number, direction] + teams.start, count + np.arange(len(teams.start)), -1
        )
        busy = stays.busy(stays.instance.ships[number], direction)
        first, last = pricing.timelines.towing(stays.starts[number][direction][teams.start], busy)
        team, seat = np.nonzero(teams.members >= 0)
        rows = bare.tug_rows[teams.members[team, seat]]
        tug, row = spread(rows + first[team], rows + last[team])
        side.add(row, count + team[tug], 1)
        count += len(teams.start)
    return replace(
        bare.program,
        side=side.matrix(len(bare.program.capacity), count),
        side_cost=floats(teams.price for teams in offer.values()),
        side_upper=np.ones(count),
        side_integer=np.ones(count, bool),
    )


def _crewed(bookings: list[Booking], offer: Offer, taken: Floats) -> list[Booking]:
    teams, first = {booking.ship: dict(booking.teams) for booking in bookings}, 0
    for (number, direction), own in offer.items():
        for team in own.members[taken[first : first + len(own.start)] > 0.5].tolist():
            teams[number][direction] = tuple(kind for kind in team if kind >= 0)
        first += len(own.start)
    return [replace(booking, teams=teams[booking.ship]) for booking in bookings]
