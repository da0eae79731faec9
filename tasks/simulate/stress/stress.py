"""`schedules stress`: each call's chance of starting on time, and the delay that others pass on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ....models.columns.arrays import Floats, Ints
from ....reporting.wording import first_few
from ....schemas.errors import InputError
from ....schemas.results.schedule import CARGO_WORK, Schedule, ScheduledCall
from ....schemas.settings.port import DAY, HOUR, MINUTE, Port
from ....warehouse.database import reading
from ....warehouse.schedules import read_provenance
from ....warehouse.workspace import Workspace
from ..rehearsal import Draws, Rehearsal, rehearse, uniforms
from .history import ENOUGH, Distribution, Past
from .script import Script, script_of

MOST_RUNS = 100_000
ON_TIME = timedelta(minutes=15)
LONGEST_DELAY = 30 * DAY
"""A ship that a run never lets move counts as this late."""
HERE, PREVIOUS_CALL, LAYCAN, TOO_THIN = "already here", "previous call", "last layday", "as planned"


@dataclass(frozen=True)
class Risk:
    """One call, over all runs. A vessel that is alongside has only a departure."""

    vessel: str
    berth_id: str
    starts_at: datetime | None
    on_time_chance: float | None
    delay_h: float | None
    knock_on_h: float | None
    """The part of `delay_h` that is not the ship's own lateness."""
    delay_p95_h: float | None
    departure_delay_h: float | None
    arrival_source: str
    handling_source: str
    handling_sample_size: int | None
    rule_wait_h: dict[str, float]
    """The mean hours for which each rule holds the ship once it is late, in and out together."""


@dataclass(frozen=True)
class Stress:
    schedule_id: int
    runs: int
    seed: int
    on_time_within_min: float
    on_time_chance: float | None
    """The mean over the calls that are to come. The next two are sums over them."""
    delay_h: float
    knock_on_h: float
    arrival_sample_size: int
    calls: list[Risk]
    notes: list[str]

    @property
    def drew_nothing(self) -> bool:
        return self.arrival_sample_size < ENOUGH and not any(
            call.handling_sample_size for call in self.calls
        )


@dataclass(frozen=True)
class _Stay:
    call: ScheduledCall
    berth_id: str
    leaves_at: datetime | None
    planned_h: float
    arrival_source: str
    handling: Distribution | None


def stress(workspace: Workspace, schedule: Schedule, runs: int, seed: int) -> Stress:
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"--runs is {runs}. Give a number from 1 to {MOST_RUNS}.")
    if seed < 0:
        raise InputError(f"--seed is {seed}. Give 0 or more.")
    with reading(workspace) as connection:
        stored = read_provenance(connection, schedule.version.schedule_id)
        port = Port.model_validate(stored.settings)
        past = Past(connection, port, schedule)
    script = script_of(schedule, stored, port, past.ships)
    stays = _stays(schedule, past)
    late, overrun, grid = {}, {}, script.grid

    def steps(hours: Floats) -> Ints:
        return np.rint(hours / grid.hours(1)).astype(np.int64)

    for stay in stays:
        name, stay_id = stay.call.vessel, stay.call.stay_id
        if past.lateness and stay.arrival_source == past.lateness.source:
            late_h = past.lateness.draw(uniforms(seed, runs, "arrival", stay_id))
            late[name] = steps(late_h - _spare_h(stay.call, script))
        if stay.handling:
            hours = stay.handling.draw(uniforms(seed, runs, "handling", stay_id))
            overrun[name] = steps(hours - stay.planned_h)
    draws = Draws(runs, late, overrun)
    played = rehearse(script.instance, script.orders, draws, grid.now, script.ties)
    calls = [_risk(stay, script, played, port) for stay in stays]
    chances = [call.on_time_chance for call in calls if call.on_time_chance is not None]
    return Stress(
        schedule.version.schedule_id,
        runs,
        seed,
        ON_TIME / MINUTE,
        float(np.mean(chances)) if chances else None,
        sum(call.delay_h or 0.0 for call in calls),
        sum(call.knock_on_h or 0.0 for call in calls),
        past.arrivals,
        calls,
        _notes(schedule, calls, past),
    )


def _stays(schedule: Schedule, past: Past) -> list[_Stay]:
    """Return the served calls in order of arrival, each with what its luck is drawn from."""
    at = {each.vessel: each for each in schedule.activities if each.kind == "alongside"}
    worked = {each.vessel for each in schedule.activities if each.kind in CARGO_WORK}
    served = [call for call in schedule.calls if call.vessel in at]
    served.sort(key=lambda call: (call.status == "planned", at[call.vessel].starts_at))
    stays, seen = [], set()
    for call in served:
        place = at[call.vessel]
        room_h = ((place.ends_at or place.starts_at) - place.starts_at) / HOUR
        planned_h = room_h if call.handling_h is None else min(call.handling_h, room_h)
        handling = past.handling(call, planned_h, call.vessel in worked) if place.ends_at else None
        source = _arrival_source(call, call.vessel_id in seen, past)
        stays.append(_Stay(call, place.resource, place.ends_at, planned_h, source, handling))
        seen.add(call.vessel_id)
    return stays


def _arrival_source(call: ScheduledCall, calls_before: bool, past: Past) -> str:
    if call.laycan_from:
        return LAYCAN
    if call.status == "planned" and calls_before:
        return PREVIOUS_CALL
    if call.status != "planned" or past.ships[call.vessel].at_anchor:
        return HERE
    return past.lateness.source if past.lateness else TOO_THIN


def _spare_h(call: ScheduledCall, script: Script) -> float:
    """Return how long before she is due the ship is announced. An overdue one is due at once."""
    turn, grid = script.orders.turns[call.vessel], script.grid
    starts_at = grid.time(turn.start)
    berthed_at = call.berthed_at or starts_at
    announced = (call.requested_at or berthed_at) - (berthed_at - starts_at)
    return max(0, (grid.time(turn.due) - max(announced, grid.time(grid.now))) / HOUR)


def _risk(stay: _Stay, script: Script, played: Rehearsal, port: Port) -> Risk:
    name, grid, spread = stay.call.vessel, script.grid, stay.handling
    waits: dict[str, float] = defaultdict(float)

    def delay_h(way: str, planned: int, ready: Ints, starts: Ints) -> Floats:
        """Return a movement's delays, and add the part that each rule barred to `waits`."""
        steps = (starts - planned).clip(0, grid.steps(LONGEST_DELAY))
        counted = np.zeros(steps.max() + 1, bool)
        for rule, gaps in script.gaps.get((name, way), {}).items():
            barred = np.zeros_like(counted)
            for first, last in gaps:
                barred[max(0, first - planned) : max(0, last - planned)] = True
            so_far = np.r_[0, np.cumsum(barred & ~counted)]
            if held := float((so_far[steps] - so_far[(ready - planned).clip(0, steps)]).mean()):
                waits[rule] += held * grid.hours(1)
            counted |= barred
        return steps * grid.hours(1)

    start, leaves_h = (None, None, None, None), None
    if turn := script.orders.turns.get(name):
        late_h = delay_h("in", turn.start, played.ready[name], played.starts_in[name])
        own_h = (played.ready[name] - turn.start).clip(min=0) * grid.hours(1)
        start = (
            float((late_h <= ON_TIME / HOUR).mean()),
            float(late_h.mean()),
            float((late_h - own_h).mean()),
            float(np.quantile(late_h, 0.95)),
        )
    if stay.leaves_at:
        planned = grid.up(stay.leaves_at)
        leaves_h = float(delay_h("out", planned, played.done[name], played.starts_out[name]).mean())
    return Risk(
        name,
        stay.berth_id,
        turn and grid.time(turn.start).astimezone(port.zone),
        *start,
        departure_delay_h=leaves_h,
        arrival_source=stay.arrival_source,
        handling_source=spread.source if spread else TOO_THIN if stay.leaves_at else "stays on",
        handling_sample_size=spread and spread.sample_size,
        rule_wait_h=dict(waits),
    )


def _rule_notes(calls: list[Risk]) -> Iterator[str]:
    for rule in dict.fromkeys(rule for call in calls for rule in call.rule_wait_h):
        waits = [
            (call.rule_wait_h[rule], call.vessel) for call in calls if rule in call.rule_wait_h
        ]
        ships = first_few(
            f"{vessel} ({hours:.2f} h)" for hours, vessel in sorted(waits, reverse=True)
        )
        yield f'The rule "{rule}" holds up late ships, on average over all runs: {ships}.'


def _notes(schedule: Schedule, calls: list[Risk], past: Past) -> list[str]:
    thin = [call.vessel for call in calls if call.handling_source == TOO_THIN]
    unserved = [call.vessel for call in schedule.calls if call.status == "unserved"]
    arrivals = {call.arrival_source for call in calls}
    said = {
        f"History is too thin for arrivals: {past.arrivals} past calls have both an announced and "
        f"an actual time, and {ENOUGH} are needed. Every ship is taken to come as announced, so "
        "the risk is understated.": TOO_THIN in arrivals,
        f"History is too thin for the handling times of {first_few(thin)}: fewer than {ENOUGH} "
        "past stays are comparable. They are kept as planned, so the risk is understated.": thin,
        "No wait at anchor is on record, so past waits for a berth count as late arrivals, and "
        "the risk may be overstated.": arrivals - {HERE, PREVIOUS_CALL, LAYCAN, TOO_THIN}
        and not past.sees_waits,
        "Nothing is replanned here, and replanning can win back some of the knock-on delay. "
        "`berthwise simulate` shows how much.": any(
            (call.knock_on_h or 0) > ON_TIME / HOUR for call in calls
        ),
        f"Unserved, and so not played: {', '.join(unserved)}.": unserved,
    }
    return [note for note, applies in said.items() if applies] + [*_rule_notes(calls)]
