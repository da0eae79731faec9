"""One version, as the Plan page and the report both show it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from ..reporting import wording
from ..reporting.advice import advice_table
from ..reporting.plan_tables import call_table, work_tables
from ..reporting.publishing import failed_checks
from ..reporting.wording import day_and_time
from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import Schedule, ScheduledCall
from . import gantt, markup
from .markup import Block, date_time
from .quay import crane_chart, on_a_quay

_CAUSES = {
    "berth": "its berth is taken or closed",
    "tide": "the tide or a closure bars the channel",
    "berth closure": "its berth is closed",
    "channel closure": "the channel is closed",
    "time window": "it may not start at those times",
    "channel": "other traffic is in the channel",
    "pilot": "no pilot on duty is free",
    "tug": "too few tugs are free",
    "boatmen": "no boatmen are free",
    "cranes": "no crane is free",
    "a position": "its position is taken",
    "the decision grid": "ships berth only at set times",
    "earliest arrival": "it cannot be there sooner",
    "previous call": "its previous call is not over",
    "priority": "a call of higher priority goes first",
    "other calls": "it gives way to other calls",
}


def plan_page(schedule: Schedule, conditions: Conditions) -> Iterator[Block]:
    yield markup.title(wording.title(schedule.version))
    yield markup.tiles(headline(schedule))
    yield from map(markup.alert, failed_checks(schedule.version))
    unserved = [call for call in schedule.calls if call.status == "unserved"]
    for call in unserved[:3]:
        yield markup.alert(f"Unserved: {call.vessel}: {call.unserved_reason}.")
    if unserved[3:]:
        yield markup.alert(f"And {len(unserved) - 3} more, listed under About this plan.")
    if on_a_quay(schedule):
        yield markup.heading("Quay and cranes", "A crane's line is thick where it works.")
        yield crane_chart(schedule)
        if conditions.windows or conditions.closures:
            yield markup.heading("Closures and windows")
            yield gantt.berth_chart(schedule, conditions)
    elif gantt.of_kind(schedule, "alongside", "laycan", "maintenance"):
        yield gantt.berth_chart(schedule, conditions)
        if still := len(gantt.left_out(schedule)):
            yield markup.note(f"Alongside throughout, and listed only under Calls: {still} more.")
    yield markup.heading("About this plan")
    yield from map(markup.paragraph, wording.findings(schedule))
    yield from _waits(schedule, conditions)
    yield from _advice(schedule)
    yield from _crews(schedule)
    yield from _bulk(schedule)
    header, *rows = call_table(schedule)
    if rows:
        yield markup.heading("Calls")
        yield markup.table(header, rows)


def headline(schedule: Schedule) -> dict[str, str]:
    version, summary = schedule.version, schedule.version.summary
    counts = Counter(call.status for call in schedule.calls)
    objective = f"{wording.amount(summary.objective)} {summary.unit or version.currency}"
    name = wording.spoken(summary.objective_name).capitalize()
    unpublished = "replay" if summary.replay_date else "not current"
    unpublished = "held back" if version.held_back else unpublished
    return {
        "Status": summary.status,
        "Gap": gap(summary.gap),
        "Despatch less demurrage" if name == "Money" else name: objective,
        "Calls planned": str(counts["planned"]),
        "Already alongside": str(counts["alongside"]),
        "Unserved": str(counts["unserved"]),
        "Waiting": f"{wording.amount(sum(call.waiting_h or 0 for call in schedule.calls))} h",
        "Published": "current" if version.published else unpublished,
    }


def gap(share: float) -> str:
    """Write a gap as a percentage. One that is not 0 is never rounded to 0."""
    return "under 0.01%" if 0 < share < 0.0001 else f"{share:.2%}"


def _waits(schedule: Schedule, conditions: Conditions) -> Iterator[Block]:
    rules = {each.rule for each in conditions.windows if each.named}
    zone = schedule.version.zone
    waiting = [call for call in schedule.calls if call.waiting_h or call.overstay_h]
    waiting.sort(key=lambda call: (-(call.waiting_h or 0), -(call.overstay_h or 0)))
    if not waiting:
        return
    yield markup.heading("Why ships wait")
    yield markup.table(
        ("Vessel", "Berth", "Berths", "Waits to come in, h", "To leave, h", "Because"),
        (
            (
                call.vessel,
                call.berth_id,
                day_and_time(call.berthed_at, zone) or "alongside",
                call.waiting_h or None,
                call.overstay_h or None,
                "; ".join(_cause(schedule, call, cause, rules) for cause in call.held_by),
            )
            for call in waiting
        ),
    )


def _cause(schedule: Schedule, call: ScheduledCall, cause: str, rules: set[str]) -> str:
    """Word one cause of a wait. For a berth, name the last vessel to leave it in the meantime."""
    if cause in rules:
        return f'the rule "{cause}" bars an earlier start'
    if cause == "berth" and (berthed := call.berthed_at) and not on_a_quay(schedule):
        ahead = [
            (other.departs_at, other.vessel)
            for other in schedule.calls
            if other.berth_id == call.berth_id
            and other.departs_at
            and 0 <= (berthed - other.departs_at).total_seconds() < 3600 * (call.waiting_h or 0)
        ]
        if ahead:
            until, vessel = max(ahead)
            zone = schedule.version.zone
            return f"{vessel} has the berth until {day_and_time(until, zone)}"
    return _CAUSES.get(cause, f"it waits for {cause}")


def _advice(schedule: Schedule) -> Iterator[Block]:
    if not schedule.advice:
        return
    header, *rows = advice_table(schedule.advice, schedule.version.timezone)
    # A port without AIS would have the same remark in every row.
    first, *others = (each.note for each in schedule.advice)
    shared = first if set(others) == {first} else ""
    yield markup.heading("Arrival advice", shared and f"For each ship: {shared}")
    yield markup.table(header[:-1] if shared else header, rows)


def _crews(schedule: Schedule) -> Iterator[Block]:
    zone, units = schedule.version.zone, gantt.rosters(schedule)
    if not units:
        return
    yield markup.heading("Rosters")
    yield gantt.crew_chart(schedule)
    jobs = (
        (
            unit,
            day_and_time(job.starts_at, zone),
            day_and_time(job.ends_at, zone),
            job.vessel,
            move or job.kind,
        )
        for unit, own in units.items()
        for job, move in own
    )
    yield markup.folded("Each job", markup.table(("Who", "From", "To", "Vessel", "Job"), jobs))


def _bulk(schedule: Schedule) -> Iterator[Block]:
    zone = schedule.version.zone
    if laycans := gantt.of_kind(schedule, "laycan"):
        yield markup.heading("Laycans to offer")
        yield markup.table(
            ("Vessel", "Position", "From", "Until"),
            (
                (a.vessel, a.resource, date_time(a.starts_at, zone), date_time(a.ends_at, zone))
                for a in laycans
            ),
        )
    if batches := gantt.of_kind(schedule, "loading"):
        yield markup.heading("Loading order")
        yield gantt.loading_chart(schedule)
        order = defaultdict(list)
        for each in sorted(batches, key=lambda each: each.starts_at):
            order[each.vessel].append(f"{each.batch or ''} ({each.resource})".strip())
        rows = ((vessel, " → ".join(own)) for vessel, own in order.items())
        yield markup.table(("Vessel", "Batches (hangars)"), rows)
    if any(each.resource_kind == "conveyor" for each in schedule.activities):
        yield markup.heading("Conveyors")
        yield gantt.conveyor_chart(schedule)
    for header, *rows in work_tables(schedule):
        what = "Each batch" if "Batch" in header else "Maintenance"
        yield markup.folded(what, markup.table(header, rows))
