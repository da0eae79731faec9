"""An instance in the form in which it can be played thousands of times."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

from ....models.fields import DIRECTIONS, Direction
from ....models.port_call.crews import Need, crews_of
from ....models.port_call.instance import Call, Channel, Instance

NEVER = 10**9
"""This step stands for a time that does not come."""


@dataclass(frozen=True, slots=True)
class Way:
    """A call's movement to or from one berth."""

    direction: Direction
    duration: int
    firsts: tuple[int, ...]
    lasts: tuple[int, ...]
    """With `firsts`, these are its windows."""
    channel: Channel | None = None
    wide: bool = False
    needs: tuple[tuple[int, Need], ...] = ()
    """What it needs of each crew, by the crew's number."""

    def opening(self, step: int) -> int:
        """Return the first step from this one on at which the rules let it start."""
        at = bisect_left(self.lasts, step)
        return max(step, self.firsts[at]) if at < len(self.firsts) else NEVER


@dataclass(frozen=True, slots=True)
class Ship:
    call: Call
    ways_in: dict[str, Way]
    """It is empty for a vessel that is alongside. The berth that she asked for comes first."""
    ways_out: dict[str, Way]
    waiting_cost: float
    """What one step of waiting to come in costs, with the later departure that follows."""
    staying_cost: float


class Harbour:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.crews = instance, crews_of(instance)
        self.berths = {berth.id: berth for berth in instance.berths}
        self.ships = {call.id: self._ship(call) for call in instance.calls}
        self.next_calls = {call.after: call.id for call in instance.calls if call.after}
        self.gaps: list[list[list[int]]] = [c.pool.repositioning.tolist() for c in self.crews]
        self.on_duty = cache(self._on_duty)

    def _on_duty(self, crew: int, step: int) -> list[int]:
        """Return the crew's shifts that may start a job at this step, the cheapest first."""
        shifts = self.crews[crew].pool.shifts
        on = (n for n, shift in enumerate(shifts) if shift.start <= step < shift.end)
        return sorted(on, key=lambda n: (shifts[n].cost, -shifts[n].end))

    def _ship(self, call: Call) -> Ship:
        ways_in, ways_out = (
            {berth: self._way(call, direction, berth) for berth in call.berths}
            for direction in DIRECTIONS
        )
        waiting, staying = (
            move.delay_cost if move else 0 for move in (call.inbound, call.outbound)
        )
        return Ship(call, ways_in if call.inbound else {}, ways_out, waiting + staying, staying)

    def _way(self, call: Call, direction: Direction, berth: str) -> Way:
        movement, duration = call.movement(direction), call.duration(direction, berth)
        if movement is None:
            return Way(direction, 0, (), ())
        windows = sorted(movement.windows_at(berth))
        needs = (crew.need(movement, direction, duration) for crew in self.crews)
        return Way(
            direction,
            duration,
            tuple(first for first, _ in windows),
            tuple(last for _, last in windows),
            self.instance.channel_of(self.berths[berth]) if duration else None,
            call.is_wide(berth),
            tuple((number, need) for number, need in enumerate(needs) if need),
        )
