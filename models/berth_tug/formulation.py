"""`berth-tug` as a column program: each ship takes one stay, with a team for each tow.

With teams in its columns, the program has few rows, which suits the relaxation. Bare, a column only
asks for a team at each start, and `towage` adds the teams as variables, which suits the search.

In the docstrings, x[s] is 1 if stay s is chosen, and y[m] is 1 if team m is chosen for one tow at
one start. docs/formulations/berth-tug.md gives the whole program.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..columns.arrays import Floats, Ints, ints, spread
from ..columns.choices import ColumnBuilder, Columns
from ..columns.program import Program, ProgramBuilder, Sense, Timeline
from ..fields import DIRECTIONS, Direction
from .bookings import Booking
from .stays import Stays, Way
from .teams import Teams
from .traffic import Timelines, booked, no_tugs

Key = tuple[int, Direction]
"""A tow is known by its ship's number and its direction."""
Offer = dict[Key, Teams]
"""The teams that each ship's tows may choose from."""


@dataclass(frozen=True)
class _Side:
    """The entries, or the exits, of a way: each of its own with each team on offer then."""

    number: Ints
    """These are their numbers in the program."""
    own: Ints
    """These are their numbers in the way."""
    start: Ints
    """This is the place of each one's step among the tow's starts."""
    members: Ints


@dataclass(frozen=True)
class _Part:
    ship: int
    way: Way
    sides: dict[Direction, _Side]


@dataclass(frozen=True)
class Formulation:
    stays: Stays
    program: Program
    parts: list[_Part]
    unserved: dict[int, Columns]
    tug_rows: Ints
    """The first row of each kind of tug. No row depends on the teams on offer."""
    tow_rows: dict[Key, int]
    """A bare program ends with rows that ask for a team at each start. This is each tow's first."""

    def bookings(self, columns: Columns) -> list[Booking]:
        served = columns[self.program.choices.entry_place[columns.entry] >= 0]
        found = []
        for entry, exit in zip(served.entry.tolist(), served.exit.tolist(), strict=True):
            part = self.parts[np.searchsorted(self._first_entries, entry, "right") - 1]
            own, teams = [], {}
            for (direction, side), number in zip(part.sides.items(), (entry, exit), strict=True):
                at = number - side.number[0]
                own.append(int(side.own[at]))
                teams[direction] = tuple(kind for kind in side.members[at].tolist() if kind >= 0)
            found.append(booked(part.ship, part.way, own[0], own[1], teams))
        return found

    def columns(self, bookings: Iterable[Booking]) -> Columns:
        """Return the columns of these bookings, whose teams are on offer, and of unserved ships."""
        bookings = list(bookings)
        served = {booking.ship for booking in bookings}
        rest = (column for ship, column in self.unserved.items() if ship not in served)
        return Columns.union(*map(self._column, bookings), *rest)

    def _column(self, booking: Booking) -> Columns:
        for part in self._by_place[booking.ship, booking.kind]:
            way, (ins, outs) = part.way, part.sides.values()
            entries, exits = (
                way.inbound == booking.starts["in"],
                way.outbound == booking.starts["out"],
            )
            (entries if way.lingers else exits)[way.berthed != booking.berthed] = False
            if entries.any() and exits.any():
                entry, exit = entries.argmax(), exits.argmax()
                if way.first[entry] <= exit < way.last[entry]:
                    return Columns(
                        _with_team(ins, entry, booking.teams["in"]),
                        _with_team(outs, exit, booking.teams["out"]),
                    )
        raise LookupError(booking)

    @cached_property
    def _first_entries(self) -> Ints:
        return ints(part.sides["in"].number[:1] for part in self.parts)

    @cached_property
    def _by_place(self) -> dict[tuple[int, int], list[_Part]]:
        parts: dict[tuple[int, int], list[_Part]] = {}
        for part in self.parts:
            parts.setdefault((part.ship, part.way.kind), []).append(part)
        return parts


def _with_team(side: _Side, own: np.integer, team: tuple[int, ...]) -> Ints:
    span = slice(*np.searchsorted(side.own, (own, own + 1)))
    seats = [*team, *[-1] * side.members.shape[1]][: side.members.shape[1]]
    return side.number[span][(side.members[span] == seats).all(axis=1)]


def formulate(stays: Stays, timelines: Timelines, offer: Offer | None) -> Formulation:
    """Add every rule's rows. The column solver adds the rule that each ship takes one column.

    An offer must have a team for every start, at its own cost. Without one, the program is bare.
    """
    columns, parts, unserved = ColumnBuilder(), [], {}
    for number, ship in enumerate(stays.instance.ships):
        parts += [_add_way(columns, stays, number, way, offer) for way in stays.ways[number]]
        if not ship.alongside:
            unserved[number] = columns.add_nothing(number, stays.penalty(ship))
    builder = ProgramBuilder(columns.choices())
    one_ship_a_berth(builder, stays, timelines, parts)
    tug_rows = one_tow_a_tug(builder, stays, timelines, parts)
    calls_in_order(builder, stays, parts)
    tow_rows = {} if offer else one_team_a_tow(builder, stays, parts)
    return Formulation(stays, builder.program(), parts, unserved, tug_rows, tow_rows)


def _add_way(
    columns: ColumnBuilder, stays: Stays, number: int, way: Way, offer: Offer | None
) -> _Part:
    listed: list[tuple[Ints, Floats]] = []
    made = []
    costs = stays.costs(stays.instance.ships[number], way)
    for direction, steps, cost in zip(DIRECTIONS, (way.inbound, way.outbound), costs, strict=True):
        starts = stays.starts[number][direction]
        teams = offer[number, direction] if offer else no_tugs(len(starts))
        start = np.searchsorted(starts, steps)
        own, team = spread(*(np.searchsorted(teams.start, start, at) for at in ("left", "right")))
        listed.append((steps[own], cost[own] + teams.price[team]))
        made.append((own, start[own], teams.members[team]))
    first, last = (np.searchsorted(made[1][0], end)[made[0][0]] for end in (way.first, way.last))
    firsts = columns.add(number, 2 * way.kind + way.lingers, listed[0], listed[1], (first, last))
    sides: dict[Direction, _Side] = {
        direction: _Side(begins + np.arange(len(side[0])), *side)
        for direction, begins, side in zip(DIRECTIONS, firsts, made, strict=True)
    }
    return _Part(number, way, sides)


def one_ship_a_berth(
    builder: ProgramBuilder, stays: Stays, timelines: Timelines, parts: list[_Part]
) -> None:
    """No more ships lie at a kind of berth than there are berths of that kind.

    sum of x[s] over the stays that hold kind k at t <= berths[k], for each kind k and step t
    """
    rows = [
        builder.timeline(one_ship_a_berth, berths[0].id, steps, len(berths))
        for steps, berths in zip(timelines.berths, stays.berths, strict=True)
    ]
    for part in parts:
        way, (ins, outs) = part.way, part.sides.values()
        taken, released = rows[way.kind].at(way.berthed), rows[way.kind].at(way.released)
        if way.lingers:
            # Not in `takes`, which would tell the solver that all the berth's stays are there.
            builder.entries.add(ins.number, taken[ins.own], 1)
            builder.releases.add(outs.number, released[outs.own], 1)
        else:
            builder.exits.hold(outs.number, taken[outs.own], released[outs.own])


def one_tow_a_tug(
    builder: ProgramBuilder, stays: Stays, timelines: Timelines, parts: list[_Part]
) -> Ints:
    """No more tugs of a kind are towing or preparing than the fleet has.

    sum of members[m, k] * y[m] over the teams that are busy at t <= tugs[k], for each k and t

    Returns the first row of each kind.
    """
    kinds = [
        builder.timeline(one_tow_a_tug, tugs[0].id, timelines.tugs, len(tugs))
        for tugs in stays.fleet.kinds
    ]
    rows = ints([[kind.first for kind in kinds]])
    for part in parts:
        for (direction, side), steps in zip(
            part.sides.items(), (builder.entries, builder.exits), strict=True
        ):
            busy = stays.busy(stays.instance.ships[part.ship], direction)
            first, last = timelines.towing(stays.starts[part.ship][direction], busy)
            at, seat = np.nonzero(side.members >= 0)
            row, start = rows[side.members[at, seat]], side.start[at]
            steps.hold(side.number[at], row + first[start], row + last[start])
    return rows


def calls_in_order(builder: ProgramBuilder, stays: Stays, parts: list[_Part]) -> None:
    """A vessel's later call is towed in only once its earlier call has been towed out.

    sum of x[s] over the earlier call's stays that are not yet out at t
    + sum of x[s] over the later call's stays that have started in by t <= 1, for each step t
    """
    ships = stays.instance.ships
    numbers = {ship.id: number for number, ship in enumerate(ships)}
    for later, ship in enumerate(ships):
        if ship.after is None:
            continue
        earlier = numbers[ship.after]
        rows = builder.timeline(calls_in_order, ship.id, stays.starts[later]["in"], 1)
        for part in parts:
            ins, outs = part.sides.values()
            if part.ship == later:
                builder.entries.hold(ins.number, rows.numbers[ins.start], rows.end)
            elif part.ship == earlier:
                gone = part.way.outbound[outs.own] + ships[earlier].tow_out
                builder.exits.hold(outs.number, rows.first, rows.at(gone))


def one_team_a_tow(builder: ProgramBuilder, stays: Stays, parts: list[_Part]) -> dict[Key, int]:
    """A tow that starts at a step has exactly one team from that step.

    sum of x[s] over the stays whose tow starts at t == sum of y[m] over the tow's teams at t,
    for each tow and each of its starts t

    Returns the first row of each tow. `towage` adds the teams to these rows.
    """
    rows: dict[Key, Timeline] = {}
    for part in parts:
        for (direction, side), steps in zip(
            part.sides.items(), (builder.entries, builder.exits), strict=True
        ):
            if stays.takes_tugs(*(key := (part.ship, direction))):
                if key not in rows:
                    subject = f"{stays.instance.ships[part.ship].id}_{direction}"
                    starts = stays.starts[part.ship][direction]
                    rows[key] = builder.timeline(one_team_a_tow, subject, starts, 0, Sense.COVERED)
                row = rows[key].numbers[side.start]
                steps.hold(side.number, row, row + 1)
    return {key: timeline.first for key, timeline in rows.items()}
