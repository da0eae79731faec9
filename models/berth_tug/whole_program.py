"""A `berth-tug` instance as one integer program, for `solve --write-model`."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..columns.choices import Columns
from ..columns.named import Held, ProgramRequest, WholeProgram
from ..columns.whole_program import ProgramNames, state_whole, stay_names
from .bookings import Booking
from .conflict import stranded
from .fcfs import first_come_first_served
from .formulation import Offer
from .instance import Instance
from .pricing import Pricing
from .stays import Stays, list_stays
from .towage import with_teams

MOST_TEAMS = 2_000
"""The most teams that are listed for one start of a tow."""


def whole_program(instance: Instance, request: ProgramRequest) -> WholeProgram | None:
    """State every stay and every team with no tug to spare if they fit, or else the cheapest."""
    stays = list_stays(instance)
    if not instance.ships or stranded(stays):
        return None

    @cache
    def fcfs() -> list[Booking] | None:
        found = first_come_first_served(stays, request.fcfs_deadline())
        return found[0] if found else None

    def fcfs_columns() -> Columns | None:
        return None if (bookings := fcfs()) is None else pricing.bare.columns(bookings)

    pricing = Pricing(stays)
    offer, count = _cheapest_teams(pricing, request.most_coefficients // 2)
    complete = all(np.isinf(teams.passed_over).all() for teams in offer.values())
    offer = offer if complete else pricing.merged([offer], fcfs() or ())
    whole = state_whole(with_teams(pricing, offer), _names(pricing, offer), request, fcfs_columns)
    if complete:
        return whole
    teams = f"generated teams (up to {count:,} of the cheapest for each start of a tow"
    teams += ", and those of the first-come, first-served plan)" if fcfs() else ")"
    subset = f"{teams}, with {whole.subset or 'all the stays'}"
    return replace(whole, held=Held.GENERATED_TEAMS, subset=subset)


def _cheapest_teams(pricing: Pricing, most_coefficients: int) -> tuple[Offer, int]:
    """List as many teams for each start as the coefficients allow, and say how many that is."""
    stays, fleet = pricing.stays, pricing.stays.fleet
    ships, tows = stays.instance.ships, pricing.bare.tow_rows
    coefficients = sum(
        len(stays.starts[n][direction])
        * (1 + fleet.seats(ships[n].horsepower) * stays.busy(ships[n], direction))
        for n, direction in tows
    )
    count = max(1, min(MOST_TEAMS, most_coefficients // max(1, coefficients)))
    offer: Offer = {}
    for n, direction in tows:
        ship = ships[n]
        prices = np.tile(fleet.rate * ship.tow(direction), (len(stays.starts[n][direction]), 1))
        offer[n, direction] = fleet.cheapest(ship.horsepower, prices, count)
    return offer, count


def _names(pricing: Pricing, offer: Offer) -> ProgramNames:
    """Name a kind of berth or of tug after the first of that kind."""
    stays, choices = pricing.stays, pricing.bare.program.choices
    ships = [ship.id for ship in stays.instance.ships]
    places = [kind[0].id + lingers for kind in stays.berths for lingers in ("", "_lingering")]
    berthed = np.full(len(choices.exit_cost), -1)
    for part in pricing.bare.parts:
        if not part.way.lingers:
            berthed[part.sides["out"].number] = part.way.berthed[part.sides["out"].own]
    columns = stay_names(choices, ships, places, berthed)
    return ProgramNames(ships, columns, _team_names(stays, offer))


def _team_names(stays: Stays, offer: Offer) -> list[str]:
    tugs = [kind[0].id for kind in stays.fleet.kinds]
    return [
        f"team_{stays.instance.ships[number].id}_{direction}{step}_"
        + "_".join(tugs[kind] for kind in members if kind >= 0)
        for (number, direction), teams in offer.items()
        for step, members in zip(
            stays.starts[number][direction][teams.start], teams.members.tolist(), strict=True
        )
    ]
