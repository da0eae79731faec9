"""What is said of a load or a plan, alike in the terminal, the report and the flow's summary."""

from collections import Counter, defaultdict
from datetime import datetime
from zoneinfo import ZoneInfo

from .loads import Load
from .schedule import Schedule, ScheduledCall, Version

CALL_COLUMNS = ("Vessel", "Berth", "Starts in", "Berths", "Leaves", "Pilots", "Waits")

_STOPS = {
    "time-limit": " The time limit ended the search.",
    "size-limit": " The proof would need more stays than the solver takes at once.",
    "interrupted": " The search was interrupted.",
}


def amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def quality(
    status: str, objective: float, bound: float, gap: float, stop: str, unit: str = ""
) -> str:
    cost = f"{amount(objective)} {unit}".strip()
    if status == "optimal":
        return f"optimal: it costs {cost}, and no valid plan costs less."
    share = f"{gap:.2%}" if gap >= 0.0001 else "under 0.01%"
    return (
        f"feasible: it costs {cost}, and no valid plan costs less than {amount(bound)} "
        f"(gap {share}).{_STOPS.get(stop, '')}"
    )


def saving(objective: float, fcfs: float | None) -> str:
    if fcfs is None:
        return "There is no first come, first served plan to compare it with."
    share = f" ({(fcfs - objective) / abs(fcfs):.1%})" if fcfs else ""
    return (
        f"Saving over first come, first served, which costs {amount(fcfs)}: "
        f"{amount(fcfs - objective)}{share}."
    )


def title(version: Version) -> str:
    summary = version.summary
    as_of = f"as of {summary.as_of.astimezone(ZoneInfo(version.timezone)):%Y-%m-%d %H:%M}"
    basis = f"replay of {summary.replay_date}" if summary.replay_date else as_of
    return f"{version.port_name}: schedule {version.schedule_id}, {basis} ({version.timezone} time)"


def findings(schedule: Schedule) -> list[str]:
    """Who is left out, what was assumed, and how good the plan is."""
    summary, calls = schedule.version.summary, schedule.calls
    lines = [f"Unserved: {c.vessel}: {c.unserved_reason}." for c in calls if c.status == "unserved"]
    lines += summary.notes
    if not calls:
        return [*lines, "No vessel is alongside and no call is expected, so the plan is empty."]
    counts = Counter(call.status for call in calls)
    figures = (summary.objective, summary.bound, summary.gap)
    lines += [
        f"Calls: {counts['planned']} planned, {counts['alongside']} already alongside, "
        f"{counts['unserved']} unserved. Waiting to come in: "
        f"{amount(sum(call.waiting_h or 0 for call in calls))} h in all.",
        "The plan is "
        f"{quality(summary.status, *figures, summary.stop_reason, schedule.version.currency)}",
    ]
    if summary.method == "exact":
        lines.append(saving(summary.objective, summary.fcfs_objective))
    return lines


def call_rows(schedule: Schedule) -> list[tuple[str, ...]]:
    """The served calls under `CALL_COLUMNS`: those alongside, then the others as they start in."""
    zone, start = ZoneInfo(schedule.version.timezone), schedule.version.summary.starts_at
    pilots: dict[str | None, list[str]] = defaultdict(list)
    for activity in schedule.activities:
        if activity.kind == "pilotage":
            pilots[activity.vessel].append(activity.resource.removeprefix("pilot "))

    def at(moment: datetime | None, otherwise: str) -> str:
        return f"{moment.astimezone(zone):%a %d %H:%M}" if moment else otherwise

    def row(call: ScheduledCall) -> tuple[str, ...]:
        moved = call.requested_berth not in (None, call.berth_id)
        waits = (("in", call.waiting_h), ("out", call.overstay_h))
        lengths = ", ".join(
            f"{round(hours, 2):g} h {direction}" for direction, hours in waits if hours
        )
        return (
            call.vessel + (" *" if call.assumptions else ""),
            f"{call.berth_id}{f' (for {call.requested_berth})' if moved else ''}",
            at(call.inbound_at, ""),
            at(call.berthed_at, "alongside"),
            at(call.departs_at, "stays on"),
            ", ".join(pilots[call.vessel]),
            lengths and f"{lengths}: {', '.join(call.held_by)}",
        )

    served = [call for call in schedule.calls if call.status != "unserved"]
    served.sort(
        key=lambda call: (call.status == "planned", call.inbound_at or start, call.berth_id)
    )
    return [row(call) for call in served]


def account(load: Load) -> str:
    if load.already_loaded:
        return f"{load.file}: already loaded, as load {load.load_id}. Nothing changed."
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in load.skipped.items())
    return (
        f"{load.file}: {load.rows_read:,} rows read, {load.rows_loaded:,} loaded, "
        f"{load.rows_duplicate:,} duplicate, {load.rows_rejected:,} rejected, "
        f"{load.rows_skipped:,} skipped{f' ({reasons})' if reasons else ''}."
    )
