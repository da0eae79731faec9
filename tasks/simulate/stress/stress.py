"""`schedules stress`: each call's chance of starting on time, and the delay that others pass on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from zlib import crc32

import numpy as np

from ....reporting.wording import first_few
from ....schemas.errors import InputError
from ....schemas.results.conditions import RuleWindows
from ....schemas.results.schedule import Schedule
from ....schemas.settings.port import HOUR, MINUTE, Port
from ....warehouse.database import reading
from ....warehouse.schedules import read_provenance
from ....warehouse.workspace import Workspace
from ...estimate.quantiles import Floats
from ...plan.call import Call, size_or_default
from ...plan.grid import Grid
from ...plan.rules.protocol import PortConditions
from ...plan.stored_windows import rule_windows
from ...plan.tide_table import read_tide
from .barriers import barred_delays
from .history import ENOUGH, Past, Ship
from .play import ROUNDING_H, Played, play
from .precedence import Movement, Stay, stays_in_order

MOST_RUNS = 100_000
ON_TIME = timedelta(minutes=15)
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


def stress(workspace: Workspace, schedule: Schedule, runs: int, seed: int) -> Stress:
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"--runs is {runs}. Give a number from 1 to {MOST_RUNS}.")
    if seed < 0:
        raise InputError(f"--seed is {seed}. Give 0 or more.")
    past, conditions, stays, windows = _read(workspace, schedule)

    def uniforms(stay: Stay, of: str) -> Floats:
        """A call has the same luck in every version, so that two can be compared fairly."""
        key = crc32(f"{of} {stay.call.stay_id}".encode())
        return np.random.default_rng([seed, key]).random(runs)

    lateness, late_h, handling_h, barred, spreads = past.lateness, {}, {}, {}, {}
    for stay in stays:
        call, place, ship = stay.call, stay.alongside, past.ships[stay.call.vessel]
        if lateness and stay.comes and _arrival_source(stay, past) == lateness.source:
            spare_h = _spare_h(stay, stay.comes, schedule.version.summary.starts_at)
            late_h[stay.comes] = lateness.draw(uniforms(stay, "arrival")) - spare_h
        room_h = ((place.ends_at or place.starts_at) - place.starts_at) / HOUR
        planned_h = room_h if call.handling_h is None else min(call.handling_h, room_h)
        spread = spreads[call.vessel] = stay.goes and past.handling(call, planned_h, stay.worked)
        drawn_h = spread.draw(uniforms(stay, "handling")) if spread else planned_h
        handling_h[call.vessel] = drawn_h + (room_h - planned_h if call.laycan_from else 0)
        for_rules = _call_for_rules(stay, ship, conditions.port)
        for move in filter(None, (stay.comes, stay.goes)):
            barred[move] = barred_delays(move, for_rules, place.resource, conditions, windows)
    played = play(stays, late_h, handling_h, barred, runs)

    calls = []
    for stay in stays:
        spread, leaves = spreads[stay.call.vessel], stay.goes and played.delay_h[stay.goes]
        calls.append(
            Risk(
                stay.call.vessel,
                stay.alongside.resource,
                stay.comes and stay.comes.starts_at.astimezone(conditions.port.zone),
                *_start(stay.comes, played, late_h),
                departure_delay_h=None if leaves is None else float(leaves.mean()),
                arrival_source=_arrival_source(stay, past),
                handling_source=spread.source if spread else TOO_THIN if stay.goes else "stays on",
                handling_sample_size=spread and spread.sample_size,
                rule_wait_h=_rule_waits(stay, played),
            )
        )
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
        _notes(schedule, calls, past, played),
    )


def _read(
    workspace: Workspace, schedule: Schedule
) -> tuple[Past, PortConditions, list[Stay], list[RuleWindows]]:
    """Read the history, the tide, the stays and the windows, under the version's settings."""
    with reading(workspace) as connection:
        stored = read_provenance(connection, schedule.version.schedule_id)
        port = Port.model_validate(stored.settings)
        grid = Grid(schedule.version.summary.starts_at, MINUTE)
        past, tide = Past(connection, port, schedule), read_tide(connection, grid)
    berths = {call.vessel: call.berth_id or "" for call in schedule.calls}
    wide = {
        name
        for name, ship in past.ships.items()
        if port.channel_of(berths.get(name, "")).is_wide(
            ship.beam_m or port.defaults.dimensions(ship.vessel_type).beam_m
        )
    }
    sections = {each["id"]: each["quay_sections"] for each in stored.instance.get("positions", ())}
    stays = stays_in_order(schedule, port, wide, sections)
    return (
        past,
        PortConditions(port, grid, tide),
        stays,
        list(rule_windows(schedule, stored.instance)),
    )


def _call_for_rules(stay: Stay, ship: Ship, port: Port) -> Call:
    """Rebuild the call that the port's rules are asked about, from what a version records."""
    size, assumed = size_or_default(
        port.defaults.dimensions(ship.vessel_type),
        length_m=ship.length_m or None,
        beam_m=ship.beam_m or None,
        draught_m=ship.draught_m or None,
    )
    call = stay.call
    return Call(
        name=call.vessel,
        vessel_id=call.vessel_id,
        stay_id=call.stay_id,
        vessel_type=ship.vessel_type,
        size=size,
        assumed=assumed,
        eta=call.requested_at,
    )


def _arrival_source(stay: Stay, past: Past) -> str:
    if stay.call.laycan_from:
        return LAYCAN
    if stay.comes and not stay.from_sea:
        return PREVIOUS_CALL
    if stay.comes is None or past.ships[stay.call.vessel].at_anchor:
        return HERE
    return past.lateness.source if past.lateness else TOO_THIN


def _spare_h(stay: Stay, comes: Movement, plan_starts_at: datetime) -> float:
    """Return how long before its start the ship is announced. An overdue one is due at once."""
    announced = (stay.call.requested_at or comes.ends_at) - (comes.ends_at - comes.starts_at)
    return max(0, (comes.starts_at - max(announced, plan_starts_at)) / HOUR)


def _start(
    comes: Movement | None, played: Played, late_h: dict[Movement, Floats]
) -> tuple[float, float, float, float] | tuple[None, None, None, None]:
    if comes is None:
        return None, None, None, None
    delay, own = played.delay_h[comes], np.maximum(late_h.get(comes, 0), 0)
    return (
        float((delay <= ON_TIME / HOUR + ROUNDING_H).mean()),
        float(delay.mean()),
        float((delay - own).mean()),
        float(np.quantile(delay, 0.95)),
    )


def _rule_waits(stay: Stay, played: Played) -> dict[str, float]:
    """Add up a call's waits by rule. A shift counts for the call that it begins."""
    waits: dict[str, float] = defaultdict(float)
    for move in (stay.comes, stay.goes):
        if move and move.vessel == stay.call.vessel:
            for rule, hours in played.rule_wait_h[move].items():
                waits[rule] += hours
    return dict(waits)


def _rule_notes(calls: list[Risk]) -> Iterator[str]:
    for rule in dict.fromkeys(rule for call in calls for rule in call.rule_wait_h):
        waits = [
            (call.rule_wait_h[rule], call.vessel) for call in calls if rule in call.rule_wait_h
        ]
        ships = first_few(
            f"{vessel} ({hours:.2f} h)" for hours, vessel in sorted(waits, reverse=True)
        )
        yield f'The rule "{rule}" holds up late ships, on average over all runs: {ships}.'


def _notes(schedule: Schedule, calls: list[Risk], past: Past, played: Played) -> list[str]:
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
        f"In {played.deadlocked} runs the order cannot be kept, because ships wait for each "
        "other. Their delays are understated.": played.deadlocked,
        "The plan is played in its order: no ship overtakes, so one overrun can hold up all that "
        "follow it. Replanning can win back some of the knock-on delay.": any(
            (call.knock_on_h or 0) > ON_TIME / HOUR for call in calls
        ),
        f"Unserved, and so not played: {', '.join(unserved)}.": unserved,
    }
    return [note for note, applies in said.items() if applies] + [*_rule_notes(calls)]
