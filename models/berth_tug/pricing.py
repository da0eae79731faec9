"""Pricing chooses the teams to offer SCIP, and gives a bound that covers those left out.

A fleet of a few kinds has few teams, and all are offered. Where every tug differs, each round
prices the teams on offer, and adds those that are cheapest at the new prices.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..columns.arrays import Floats, Ints
from ..columns.bound import Bound, bound_at
from ..fields import DIRECTIONS
from ..search.deadline import Deadline
from .bookings import Booking
from .formulation import Formulation, Key, Offer, formulate
from .stays import Stays
from .traffic import Timelines, no_tugs


@dataclass(frozen=True)
class PricingResult:
    """This holds the cheapest teams at some duals, and the bound over every team there is."""

    teams: Offer
    bound: Bound

    @property
    def complete(self) -> bool:
        return all(np.isinf(teams.passed_over).all() for teams in self.teams.values())


class Pricing:
    def __init__(self, stays: Stays) -> None:
        self.stays, self.timelines = stays, Timelines(stays)
        self.bare = formulate(stays, self.timelines, None)

    @property
    def no_duals(self) -> Floats:
        return np.zeros(len(self.bare.program.capacity))

    @property
    def bare_size(self) -> int:
        """This counts the entries and exits that one team a start makes."""
        choices = self.bare.program.choices
        return len(choices.entry_cost) + len(choices.exit_cost)

    def size(self, offer: Offer) -> int:
        return sum(int(self._uses[key][teams.start].sum()) for key, teams in offer.items())

    def tug_prices(self, key: Key, duals: Floats) -> Floats:
        """Return, by start and kind, what one tug costs this tow."""
        stays, rows = self.stays, self.bare.tug_rows
        ship, starts = stays.instance.ships[key[0]], stays.starts[key[0]][key[1]]
        first, last = self.timelines.towing(starts, stays.busy(ship, key[1]))
        before = np.r_[0, np.cumsum(duals[: rows[-1] + len(self.timelines.tugs)])]
        rent = before[last[:, None] + rows] - before[first[:, None] + rows]
        return stays.fleet.rate * ship.tow(key[1]) + rent

    def price_teams(self, duals: Floats, count: int, deadline: Deadline) -> PricingResult | None:
        """Price up to `count` teams for each start. Return None if time runs out."""
        stays, teams = self.stays, {}
        duals = np.r_[duals, self.no_duals[len(duals) :]]
        for key, starts in self._tows():
            if not deadline.left:
                return None
            if (row := self.bare.tow_rows.get(key)) is None:
                teams[key] = no_tugs(len(starts))
                continue
            horsepower = stays.instance.ships[key[0]].horsepower
            teams[key] = stays.fleet.cheapest(horsepower, self.tug_prices(key, duals), count)
            # At this dual no team has a negative reduced cost, so none need be in the program.
            duals[row : row + len(starts)] = teams[key].least
        return PricingResult(teams, bound_at(self.bare.program, duals))

    def shortlist(self, priced: PricingResult, gap: float, count: int) -> tuple[Offer, float]:
        """List about `count` teams that could be in a plan within `gap` of the bound.

        The second value is how far above the bound any plan lies that uses another.
        """
        starts, reduced, left_out = self._reduced_starts(priced.bound), {}, np.inf
        for key, teams in priced.teams.items():
            shift = starts[key] - teams.least
            reduced[key] = teams.price + shift[teams.start]
            left_out = min(left_out, (teams.passed_over + shift).min())
        every = np.sort(np.concatenate(list(reduced.values())))
        limit = min(gap, every[min(count, len(every)) - 1])
        offer = {key: teams.only(reduced[key] <= limit) for key, teams in priced.teams.items()}
        return offer, float(min(left_out, every[every > limit].min(initial=np.inf)))

    def merged(self, offers: Iterable[Offer], bookings: Iterable[Booking]) -> Offer:
        """Return the teams of all these offers and bookings, once each, at their own cost."""
        stays, offers, merged = self.stays, list(offers), {}
        rows = {key: [np.c_[o[key].start, o[key].members] for o in offers] for key in offers[0]}
        for booking in bookings:
            for direction, team in booking.teams.items():
                if (own := rows.get((booking.ship, direction))) is None:
                    continue
                start = np.searchsorted(
                    stays.starts[booking.ship][direction], booking.starts[direction]
                )
                own.append(np.array([[start, *team, *[-1] * (own[0].shape[1] - len(team) - 1)]]))
        for (number, direction), own in rows.items():
            listed = np.vstack(own)
            listed = listed[np.lexsort(listed.T[::-1])]
            listed = listed[np.diff(listed, axis=0, prepend=-2).any(axis=1)]
            rates = np.r_[stays.fleet.rate, 0] * stays.instance.ships[number].tow(direction)
            start, members = listed[:, 0], listed[:, 1:]
            merged[number, direction] = replace(
                offers[0][number, direction],
                start=start,
                members=members,
                price=rates[members].sum(axis=1),
            )
        return merged

    def formulate(self, offer: Offer) -> Formulation:
        return formulate(self.stays, self.timelines, offer)

    def _reduced_starts(self, bound: Bound) -> dict[Key, Floats]:
        """Return how far above the bound, at least, each start of each tow puts a plan."""
        prices, choices = bound.prices, bound.prices.choices
        exits = np.arange(len(prices.exit))
        first, last = (
            np.searchsorted(e, exits, "right") for e in (choices.last_exit, choices.first_exit)
        )
        # Seen from the exits, the entries are in ranges too.
        backward = replace(choices, group=0 * exits, first_exit=first, last_exit=last)
        whole = {"in": prices.per_entry, "out": prices.exit + backward.least_exit(prices.entry)}
        reduced = {key: np.full(len(starts), np.inf) for key, starts in self._tows()}
        for key, number, start in self._sides():
            np.minimum.at(reduced[key], start, whole[key[1]][number] - prices.per_group[key[0]])
        return reduced

    @cached_property
    def _uses(self) -> dict[Key, Ints]:
        """This counts how many entries or exits one more team at each start makes."""
        uses = {key: np.zeros(len(starts), np.int64) for key, starts in self._tows()}
        for key, _, start in self._sides():
            np.add.at(uses[key], start, 1)
        return uses

    def _tows(self) -> Iterator[tuple[Key, Ints]]:
        for number, starts in enumerate(self.stays.starts):
            for direction in DIRECTIONS:
                yield (number, direction), starts[direction]

    def _sides(self) -> Iterator[tuple[Key, Ints, Ints]]:
        for part in self.bare.parts:
            for direction, side in part.sides.items():
                yield (part.ship, direction), side.number, side.start
