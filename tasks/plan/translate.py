"""A result, from steps and ids back to the port's times and names."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime

from ...schemas.results.result import Outcome, Result
from ...schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from ...schemas.settings.port import Port
from ..versions.changes import same_calls
from .grid import Grid
from .particulars import as_assumptions
from .problem import Timetable
from .visits import Option, Visit


def timetable_of(
    visits: list[Visit], real_berths: dict[str, str], port: Port, grid: Grid, result: Result
) -> Timetable:
    """Each visit is the vessel of its name. `real_berths` says what each invented one is."""
    activities = [
        replace(each, resource=real_berths.get(each.resource, each.resource))
        if each.resource_kind == "berth"
        else each
        for each in scheduled_activities(result, grid)
    ]
    outcomes = {outcome.vessel: outcome for outcome in result.outcomes}
    by_kind: dict[str | None, dict[str, ScheduledActivity]] = defaultdict(dict)
    for activity in activities:
        by_kind[activity.vessel][activity.kind] = activity
    calls = [
        _call(visit, outcomes.get(visit.name), by_kind[visit.name], port, grid) for visit in visits
    ]
    return Timetable(calls, activities)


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


def earlier_calls(
    visits: list[Visit], earlier: Schedule, now: datetime
) -> dict[str, ScheduledCall]:
    """Each visit's call in an earlier plan, by the visit's name."""
    return same_calls(earlier.calls, [unserved(visit, None) for visit in visits], now)


def unserved(visit: Visit, reason: str | None) -> ScheduledCall:
    request = visit.request
    return ScheduledCall(
        visit.name,
        request.vessel_id,
        request.stay_id,
        "unserved",
        requested_berth=request.berth,
        requested_at=request.eta,
        unserved_reason=reason,
    )


def assumption_notes(calls: list[ScheduledCall]) -> list[str]:
    counts = Counter(assumption.split()[0] for call in calls for assumption in call.assumptions)
    listed = ", ".join(f"{what} of {count}" for what, count in counts.items())
    return [f"Calls marked * rest on defaults from port.toml: the {listed}."] if counts else []


def _call(
    visit: Visit, outcome: Outcome | None, own: dict[str, ScheduledActivity], port: Port, grid: Grid
) -> ScheduledCall:
    request = visit.request
    stay, inbound = own.get("alongside"), own.get("inbound") or own.get("shift")
    option = stay and visit.option_at(stay.resource)
    call = replace(unserved(visit, None), assumptions=_assumptions(visit, option, port))
    if stay is None or option is None or outcome is None:
        return replace(call, unserved_reason=visit.refusal or (outcome and outcome.unserved_reason))
    return replace(
        call,
        status="alongside" if request.alongside else "planned",
        berth_id=stay.resource,
        inbound_at=inbound and inbound.starts_at,
        berthed_at=None if request.alongside else stay.starts_at,
        departs_at=stay.ends_at,
        waiting_h=grid.hours(outcome.inbound_wait_steps),
        overstay_h=grid.hours(outcome.outbound_wait_steps),
        held_by=outcome.held_by,
        handling_h=grid.hours(grid.steps(option.handling.duration)),
        handling_source=option.handling.source,
        handling_sample_size=option.handling.sample_size,
        transit_source=None if request.alongside else option.inbound.source,
    )


def _assumptions(visit: Visit, option: Option | None, port: Port) -> tuple[str, ...]:
    """The defaults that bear on this call. A beam or a draught that nothing tests is not one."""
    matters = {
        "length_m": True,
        "beam_m": port.channel.wide_from_beam_m is not None,
        "draught_m": port.channel.depth_m is not None
        or any(berth.depth_m for berth in port.berths),
    }
    assumed = as_assumptions(visit.size, (name for name in visit.assumed if matters[name]))
    if option and option.handling.is_default:
        assumed.append("handling time")
    if option and (option.outbound if visit.request.alongside else option.inbound).is_default:
        assumed.append("transit time")
    return tuple(assumed)
