"""Every stay that each call could have, were it alone in the port."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...schemas.errors import InputError
from ..columns.arrays import Bools, Floats, Ints, ints
from ..columns.choices import Choices, ColumnBuilder, Columns
from ..columns.program import ProgramBuilder, Steps, Timeline
from ..columns.spans import FOREVER, in_windows, open_until
from ..fields import Direction
from .crews import Crew, crews_of
from .instance import Berth, Call, Channel, Instance, Movement
from .plan import Stay

MOST_STARTS = 8_000_000
MOST_BERTH_STEPS = 5_000_000


@dataclass(frozen=True)
class Starts:
    """The starts open to one call in one direction at one berth, numbered from `first`.

    A vessel already alongside has the one inbound start 0, and one that stays has the one
    outbound start `horizon`.
    """

    call: Call
    berth: Berth
    direction: Direction
    first: int
    steps: Ints
    channel: Channel | None

    @property
    def wide(self) -> bool:
        return self.call.is_wide(self.berth.id)

    @property
    def movement(self) -> Movement | None:
        return self.call.movement(self.direction)

    @cached_property
    def duration(self) -> int:
        return self.call.duration(self.direction, self.berth.id)

    @property
    def parts(self) -> Ints:
        """Return the program's numbers for these entries or exits."""
        return np.arange(self.first, self.first + len(self.steps))

    def loads(self, builder: ProgramBuilder) -> Steps:
        """Return where the builder keeps the loads of these entries or exits."""
        return builder.entries if self.direction == "in" else builder.exits

    def hold(
        self, builder: ProgramBuilder, rows: Timeline, since: int, until: int, amount: int = 1
    ) -> None:
        """Make each start load the rows of the steps `[start + since, start + until)`."""
        span = rows.at(self.steps + since), rows.at(self.steps + until)
        self.loads(builder).hold(self.parts, *span, amount)


@dataclass(frozen=True)
class Stays:
    instance: Instance
    horizon: int
    choices: Choices
    options: dict[str, list[tuple[Starts, Starts]]]
    """Each call has inbound and outbound starts at each berth that it can use."""
    unserved: dict[str, Columns]

    @property
    def steps(self) -> range:
        return range(self.horizon)

    @cached_property
    def starts(self) -> list[Starts]:
        return [starts for options in self.options.values() for pair in options for starts in pair]

    def encode(self, stays: Sequence[Stay]) -> Columns:
        """Return a valid plan's columns. One that lingers for nothing gets the last exit listed."""
        served, entries, exits = {stay.call: stay for stay in stays}, [], []
        for call in self.instance.calls:
            if (stay := served.get(call.id)) is None:
                entry, exit = self.unserved[call.id].entry[0], self.unserved[call.id].exit[0]
            else:
                comes, goes = next(p for p in self.options[call.id] if p[0].berth.id == stay.berth)
                entry = comes.first + np.searchsorted(comes.steps, stay.inbound_start or 0)
                exit = goes.first + np.searchsorted(goes.steps, stay.outbound_start or 0)
            entries.append(entry)
            exits.append(min(exit, self.choices.last_exit[entry] - 1))
        return Columns(np.array(entries), np.array(exits))

    def decode(self, columns: Columns) -> list[Stay]:
        return [
            Stay(
                call.id,
                inbound.berth.id,
                int(inbound.steps[entry - inbound.first]) if call.inbound else None,
                int(outbound.steps[exit - outbound.first]) if call.outbound else None,
            )
            for call, entry, exit in zip(
                self.instance.calls, columns.entry, columns.exit, strict=True
            )
            for inbound, outbound in self.options[call.id]
            if 0 <= entry - inbound.first < len(inbound.steps)
        ]


def horizon_of(instance: Instance) -> int:
    """Return a step by which everything is over, or refuse an instance too large to solve."""
    horizon, starts = 1, 0
    for call in instance.calls:
        for direction, movement in call.movements():
            longest = max((call.duration(direction, berth) for berth in call.berths), default=0)
            tail = max(longest, movement.towage, movement.mooring)
            horizon = max([horizon, *(last + tail + 1 for _, last in movement.windows)])
            starts += len(call.berths) * sum(last - first + 1 for first, last in movement.windows)
    remedy = "Use a longer step, shorter windows or a shorter horizon."
    if starts > MOST_STARTS:
        raise InputError(
            f"The instance has {starts:,} starts (window steps times berths, over all movements); "
            f"the limit is {MOST_STARTS:,}. {remedy}"
        )
    places = len(instance.berths) + sum(call.after is not None for call in instance.calls)
    if horizon * max(places, 50) > MOST_BERTH_STEPS:
        raise InputError(
            f"The instance runs to step {horizon:,}; the limit for a port of this size is "
            f"{MOST_BERTH_STEPS // max(places, 50):,}. {remedy}"
        )
    return horizon


def list_stays(instance: Instance) -> Stays:
    horizon = horizon_of(instance)
    berths = {berth.id: (place, berth) for place, berth in enumerate(instance.berths)}
    crews = crews_of(instance)
    shifted_from = {call.after for call in instance.calls if call.shift}
    options: dict[str, list[tuple[Starts, Starts]]] = {}
    unserved: dict[str, Columns] = {}
    builder = ColumnBuilder()
    for number, call in enumerate(instance.calls):
        options[call.id] = []
        any_in = _allowed(call.inbound) if call.inbound else np.array([0])
        any_out = _allowed(call.outbound) if call.outbound else np.array([horizon])
        any_cost = _cost(call.outbound, any_out)
        for place, berth in (berths[name] for name in call.berths):
            comes = any_in[_open_at(berth, call.inbound, any_in)]
            kept = _open_at(berth, call.outbound, any_out)
            leaves, exit_cost, channel = any_out[kept], any_cost[kept], instance.channel_of(berth)
            inbound, first, last = _pair(call, berth, comes, leaves)
            if not len(inbound):
                continue
            if call.id not in shifted_from and _leaves_freely(instance, crews, call, berth):
                # Then lingering past the cheapest departure gains nothing.
                last = np.minimum(last, np.maximum(first, exit_cost.argmin()) + 1)
            low, high = first.min(), last.max()
            entry, exit = builder.add(
                number,
                place,
                (inbound, _cost(call.inbound, inbound) + call.berths[berth.id].cost),
                (leaves[low:high], exit_cost[low:high]),
                (first - low, last - low),
            )
            arrival = Starts(call, berth, "in", entry, inbound, channel)
            departure = Starts(call, berth, "out", exit, leaves[low:high], channel)
            options[call.id].append((arrival, departure))
        if call.unserved_cost is not None:
            unserved[call.id] = builder.add_nothing(number, call.unserved_cost)
    return Stays(instance, horizon, builder.choices(), options, unserved)


def _allowed(movement: Movement) -> Ints:
    return np.unique(ints(np.arange(first, last + 1) for first, last in movement.windows))


def _open_at(berth: Berth, movement: Movement | None, starts: Ints) -> Bools | slice:
    own = movement.berth_windows.get(berth.id) if movement else None
    return slice(None) if own is None else in_windows(own, starts)


def _cost(movement: Movement | None, starts: Ints) -> Floats:
    if movement is None:
        return np.zeros(len(starts))
    late = starts - movement.target
    moved = np.abs(starts - (movement.previous_start or 0))
    off_target = np.where(late > 0, movement.delay_cost * late, -movement.early_cost * late)
    changed = movement.fixed_change_cost * (moved > 0) + movement.change_cost * moved
    return (off_target + changed).astype(np.float64)


def _pair(call: Call, berth: Berth, comes: Ints, leaves: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the inbound starts that a departure can follow, and the range of those departures."""
    arrives = comes + call.duration("in", berth.id)
    must_leave = open_until(berth.closures, arrives)
    if berth.closes is not None:
        must_leave = np.minimum(must_leave, berth.closes)
    if call.outbound:
        first = np.searchsorted(leaves, arrives + call.berths[berth.id].handling)
        last = np.searchsorted(leaves, must_leave, side="right")
    else:
        first, last = np.zeros_like(comes), (must_leave == FOREVER).astype(np.int64)
    usable = (first < last) & (arrives >= (berth.opens if call.inbound else 0))
    return comes[usable], first[usable], last[usable]


def _leaves_freely(instance: Instance, crews: list[Crew], call: Call, berth: Berth) -> bool:
    """Say whether the departure takes nothing that another vessel could want."""
    duration = call.duration("out", berth.id)
    if call.outbound is None or (duration and instance.channel_of(berth)):
        return False
    return not any(crew.need(call.outbound, "out", duration) for crew in crews)
