"""The translation of a result from steps and ids back to the port's times and names."""

import shlex
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime

from ...reporting.wording import counted
from ...schemas.results.result import Outcome, Result
from ...schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from ...schemas.settings.port import Port
from ..versions.changes import same_calls
from .call import BerthOption, Call
from .grid import Grid
from .problem import Timetable


def timetable_of(
    calls: list[Call], real_berths: dict[str, str], port: Port, grid: Grid, result: Result
) -> Timetable:
    """Translate a result in which each vessel has the name of its call.

    `real_berths` maps each berth that the builder invented to the port's berth that it stands for.
    """
    activities = [
        replace(_from_now(each, grid), resource=real_berths.get(each.resource, each.resource))
        if each.resource_kind == "berth"
        else each
        for each in scheduled_activities(result, grid)
    ]
    outcomes = {outcome.vessel: outcome for outcome in result.outcomes}
    by_kind: dict[str | None, dict[str, ScheduledActivity]] = defaultdict(dict)
    for activity in activities:
        by_kind[activity.vessel][activity.kind] = activity
    rows = [_row(call, outcomes.get(call.name), by_kind[call.name], port, grid) for call in calls]
    return Timetable(rows, activities)


def scheduled_activities(result: Result, grid: Grid) -> list[ScheduledActivity]:
    return [
        ScheduledActivity(
            activity.vessel,
            activity.kind,
            activity.resource_kind,
            activity.resource,
            grid.time(activity.start),
            None if activity.end is None else grid.time(activity.end),
            activity.quay_position_m,
            activity.quay_end_m,
        )
        for activity in result.activities
    ]


def through_their_channels(timetable: Timetable, port: Port) -> Timetable:
    """Give each movement the name of the channel that leads to its call's berth."""
    channels = {row.vessel: port.channel_of(row.berth_id or "").name for row in timetable.calls}
    activities = [
        replace(each, resource=channels[each.vessel])
        if each.resource_kind == "channel" and each.vessel in channels
        else each
        for each in timetable.activities
    ]
    return replace(timetable, activities=activities)


def earlier_rows(calls: list[Call], earlier: Schedule, now: datetime) -> dict[str, ScheduledCall]:
    """Find each call's row in an earlier plan, and return the rows by the calls' present names."""
    return same_calls(earlier.calls, [unserved(call, None) for call in calls], now)


def unserved(call: Call, reason: str | None) -> ScheduledCall:
    """Return the row of a call that gets no berth. Every other row is made from this one."""
    row = ScheduledCall(
        call.name,
        call.vessel_id,
        call.stay_id,
        "unserved",
        requested_berth=call.berth,
        requested_at=call.requested_at,
        unserved_reason=reason,
        hindsight=call.hindsight,
    )
    return with_arrival(row, call)


def with_arrival(row: ScheduledCall, call: Call) -> ScheduledCall:
    """Put the call's forecast of its arrival in a row."""
    p50, p80, p95 = call.arrival_quantiles or (None, None, None)
    return replace(
        row,
        expected_at=call.eta,
        cannot_make_eta=call.arrival.cannot_make_eta,
        arrival_p50_at=p50,
        arrival_p80_at=p80,
        arrival_p95_at=p95,
        arrival_source=call.arrival.source,
    )


def assumption_notes(rows: list[ScheduledCall]) -> list[str]:
    """Say how many calls use each default, and each fact that was known only later."""
    # An assumption such as "length 180 m" is counted without its value.
    counts = Counter(
        each.split()[0] if each.endswith(" m") else each for row in rows for each in row.assumptions
    )
    later = Counter(each for row in rows for each in row.hindsight)
    notes = {
        "Calls marked * use defaults from port.toml": counts,
        "Where no request is on record, this plan uses hindsight, and takes what really "
        "happened later for the request": later,
    }
    return [f"{opening}: {_counted(each)}." for opening, each in notes.items() if each]


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"the {what} for {counted(n, 'call')}" for what, n in counts.items())


def _row(
    call: Call, outcome: Outcome | None, own: dict[str, ScheduledActivity], port: Port, grid: Grid
) -> ScheduledCall:
    stay, inbound = own.get("alongside"), own.get("inbound") or own.get("shift")
    option = stay and call.option_at(stay.resource)
    row = replace(unserved(call, None), assumptions=_assumptions(call, option, port))
    if stay is None or option is None or outcome is None:
        return replace(row, unserved_reason=call.refusal or (outcome and outcome.unserved_reason))
    return replace(
        row,
        status="alongside" if call.alongside else "planned",
        berth_id=stay.resource,
        inbound_at=inbound and inbound.starts_at,
        berthed_at=None if call.alongside else stay.starts_at,
        departs_at=stay.ends_at,
        waiting_h=grid.hours(outcome.inbound_wait_steps),
        overstay_h=grid.hours(outcome.outbound_wait_steps),
        held_by=outcome.held_by,
        handling_h=grid.hours(grid.steps(option.handling.duration)),
        handling_source=option.handling.source,
        handling_sample_size=option.handling.sample_size,
        transit_source=None if call.alongside else option.inbound.source,
        departure_guessed=call.departure_guessed,
        confirm_with=_confirming_command(call) if call.presumed_alongside else None,
    )


def _confirming_command(call: Call) -> str:
    return f"berthwise calls update {shlex.quote(call.known_as or call.name)} --atd TIME"


def _from_now(activity: ScheduledActivity, grid: Grid) -> ScheduledActivity:
    """Start a stay now if the instance has it from step 0, as the vessel may have come later."""
    if activity.kind != "alongside" or activity.starts_at > grid.origin:
        return activity
    now = grid.time(grid.now)
    return replace(activity, starts_at=min(now, activity.ends_at or now))


def _assumptions(call: Call, option: BerthOption | None, port: Port) -> tuple[str, ...]:
    """List the defaults that bear on a call. A beam or a draught that nothing tests does not."""
    tested = ["length_m"]
    if any(channel.wide_from_beam_m for channel in port.every_channel):
        tested.append("beam_m")
    limits = [place.depth_m for place in (*port.every_channel, *port.berths)]
    if any(limits) or any(pilot.max_draught_m for pilot in port.pilots.roster):
        tested.append("draught_m")
    assumed = call.assumptions(*tested)
    if option and option.handling.is_default:
        assumed.append("handling time")
    if option and (option.outbound if call.alongside else option.inbound).is_default:
        assumed.append("transit time")
    return tuple(assumed)
