"""The port's rules for a model that plans a vessel's stay, and not her way in and out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from ....models.fields import DIRECTIONS, Direction
from ....models.stay_windows import WindowedStay
from ....reporting.wording import first_few
from ....schemas.results.schedule import ScheduledCall
from ....schemas.settings.places import Berth, name_key
from ....schemas.settings.port import HOUR, Port
from ..call import Call
from ..durations import Durations
from ..movement import Movement, Windows
from ..rules.apply import AllowedWindows, allowed_windows, berth_closures, intersect
from ..rules.berth_types import BERTH_IS_A_GUESS, takes
from ..rules.protocol import PortConditions

Stay = TypeVar("Stay", bound=WindowedStay)


@dataclass(frozen=True)
class StayRules:
    """This asks the rules about a call's transits, and answers in steps of berthing and leaving."""

    call: Call
    berths: tuple[Berth, ...]
    """The berths at which it may lie. It keeps the rules of all of them."""
    conditions: PortConditions
    durations: Durations

    def transit(self, direction: Direction) -> int:
        kind = "inbound" if direction == "in" else "outbound"
        estimates = (self.durations.transit(kind, berth) for berth in self.berths)
        return max([1, *(self.conditions.grid.steps(each.duration) for each in estimates)])

    def allowed(self, direction: Direction, first: int, last: int) -> AllowedWindows:
        """Find the steps from `first` to `last` at which the vessel may berth, or may leave."""
        steps = self.transit(direction)
        lead = steps if direction == "in" else 0
        starts = max(0, first - lead), max(0, first - lead, last - lead)
        movement = Movement(self.call, direction, self.berths, steps, *starts)
        if direction == "in" and (self.call.alongside or self.call.in_channel_since):
            return AllowedWindows(movement, ((first, last),))
        allowed = allowed_windows(movement, self.conditions)

        def at_the_berth(windows: Windows) -> Windows:
            # A vessel that is due sooner than a transit from now is held by what bars a start now.
            moved = tuple((a + lead if a else 0, b + lead) for a, b in windows)
            return intersect(moved, ((first, last),))

        by_rule = {name: at_the_berth(own) for name, own in allowed.by_rule.items()}
        return replace(allowed, windows=at_the_berth(allowed.windows), by_rule=by_rule)

    def soonest(self, first: int, last_in: int, last_out: int) -> tuple[int] | None:
        """Return the first step at which the vessel may berth, if she may and can leave again."""
        arrivals = self.allowed("in", first, max(first, last_in)).windows
        can_leave = arrivals and self.allowed("out", first, max(first, last_out)).windows
        return (arrivals[0][0],) if can_leave else None

    def applied(self, stay: Stay, first: int, last_in: int, last_out: int) -> tuple[Stay, str]:
        """Give a model's vessel her windows, with the reason if they leave her no time to move."""
        reasons = []
        for direction, last in zip(DIRECTIONS, (last_in, last_out), strict=True):
            allowed = self.allowed(direction, first, max(first, last))
            for name, windows in allowed.by_rule.items():
                stay = narrowed(stay, direction, name, windows)
            reasons += [] if allowed.windows else [allowed.reason]
        return stay, "; and ".join(dict.fromkeys(reasons))

    def as_planned(self, row: ScheduledCall) -> Iterator[AllowedWindows]:
        """Ask about the planned movements and the waits before them. Only their warnings count."""
        grid = self.conditions.grid
        moves = (row.berthed_at, row.waiting_h), (row.departs_at, row.overstay_h)
        for direction, (at, waited_h) in zip(DIRECTIONS, moves, strict=True):
            if at:
                ready = max(0, grid.up(at - (waited_h or 0) * HOUR))
                yield self.allowed(direction, ready, grid.up(at))


def narrowed(stay: Stay, direction: Direction, name: str, windows: Windows) -> Stay:
    """Keep a vessel's berthing or leaving to some windows too, which go by this name."""
    rules, before = stay.window_rules(direction), stay.windows(direction)
    changes = {
        f"windows_{direction}": windows if before is None else intersect(before, windows),
        f"window_rules_{direction}": rules | {name: intersect(rules.get(name, windows), windows)},
    }
    return stay.model_copy(update=changes)


def free_to_leave(stay: Stay) -> Stay:
    return stay.model_copy(update={"windows_out": None, "window_rules_out": {}})


def unkept_departure(name: str, stay: WindowedStay) -> str:
    """Word what a plan may break if a vessel that is alongside is made `free_to_leave`."""
    return f"the rules on when {name} may leave ({', '.join(stay.window_rules_out)})"


def berth_named(name: str, port: Port) -> Berth:
    """Return the port's berth for a place of a terminal, or else one of which nothing is stated."""
    return next((berth for berth in port.berths if name_key(name) in berth.keys), Berth(id=name))


def closed_steps(berth: Berth, conditions: PortConditions, horizon: int) -> list[tuple[int, int]]:
    spans = (conditions.grid.covering(*span) for span in berth_closures(berth, conditions.port))
    return [(max(0, start), end) for start, end in spans if end > 0 and start < horizon]


def guessed_berths(placed: Iterable[tuple[Call, Berth]]) -> list[str]:
    """Note the calls that were given a berth which takes only some, and may not take them."""
    names = dict.fromkeys(call.name for call, berth in placed if takes(berth, call).unknown)
    return [BERTH_IS_A_GUESS.format(first_few(names))] if names else []
