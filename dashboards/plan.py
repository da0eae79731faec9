"""One version, as the Plan page and the report both show it."""

from collections import defaultdict
from collections.abc import Iterator

from ..reporting import wording
from ..reporting.advice import advice_table
from ..reporting.plan_tables import call_table, work_tables
from ..reporting.publishing import failed_checks
from ..reporting.wording import day_and_time
from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import JOINT_MODEL, Schedule
from ..schemas.times import format_time
from . import gantt, markup
from .first_screen import every_movement, first_screen
from .markup import Block, Ship
from .quay import crane_chart, on_a_quay
from .versions import headline, side_by_side, what_changed
from .view import View
from .waits import why_it_waits
from .whole_port import whole_port


def plan_page(whole: Schedule, conditions: Conditions, view: View | None = None) -> Iterator[Block]:
    view, version = view or View(), whole.version
    schedule = view.narrowed(whole)
    yield markup.title(wording.title(version))
    yield from map(markup.alert, (*failed_checks(version), *view.alerts))
    yield from map(markup.alert, wording.unkept(version.summary))
    if view.filters:
        yield markup.note(f"The filters leave {len(schedule.calls)} of {len(whole.calls)} calls.")
    yield first_screen(schedule, whole, conditions, view.now or version.summary.as_of)
    yield from _berths(schedule, view.conditions_for(schedule, conditions), view)
    yield from every_movement(schedule)
    if view.published:
        yield from what_changed(view.published, whole)
        yield from side_by_side(view.published, whole)
    yield markup.heading("About this plan")
    yield markup.tiles(headline(whole))
    yield from map(markup.paragraph, wording.findings(whole))
    yield from _waits(schedule, whole, conditions)
    yield from _advice(schedule)
    yield from _crews(schedule, view)
    yield from _bulk(schedule)
    header, *rows = call_table(schedule)
    if rows:
        yield markup.heading("Calls")
        yield markup.table(header, rows)


def _berths(schedule: Schedule, conditions: Conditions, view: View) -> Iterator[Block]:
    if schedule.version.summary.model == JOINT_MODEL:
        yield from whole_port(schedule, conditions, view)
    elif on_a_quay(schedule):
        yield markup.heading("Quay and cranes", "A crane's line is thick where it works.")
        yield crane_chart(schedule, view.now)
        if conditions.windows or conditions.closures:
            yield markup.heading("Closures and windows")
            yield gantt.berth_chart(schedule, conditions, view)
    elif gantt.of_kind(schedule, "alongside", "laycan", "maintenance"):
        yield gantt.berth_chart(schedule, conditions, view)
        if still := len(gantt.left_out(schedule)):
            yield markup.note(f"Alongside throughout, and listed only under Calls: {still} more.")


def _waits(schedule: Schedule, whole: Schedule, conditions: Conditions) -> Iterator[Block]:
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
                Ship(call.vessel),
                call.berth_id,
                day_and_time(call.berthed_at, zone) or "alongside",
                call.waiting_h or None,
                call.overstay_h or None,
                why_it_waits(whole, call, conditions),
            )
            for call in waiting
        ),
    )


def _advice(schedule: Schedule) -> Iterator[Block]:
    if not schedule.advice:
        return
    header, *rows = advice_table(schedule.advice, schedule.version.timezone)
    # A port without AIS would have the same remark in every row.
    first, *others = (each.note for each in schedule.advice)
    shared = first if set(others) == {first} else ""
    yield markup.heading("Arrival advice", shared and f"For each ship: {shared}")
    yield markup.table(header[:-1] if shared else header, rows)


def _crews(schedule: Schedule, view: View) -> Iterator[Block]:
    zone, units = schedule.version.zone, gantt.rosters(schedule)
    if not units:
        return
    yield markup.heading("Rosters")
    yield gantt.crew_chart(schedule, view.now)
    jobs = (
        (
            unit,
            day_and_time(job.starts_at, zone),
            day_and_time(job.ends_at, zone),
            Ship(job.vessel or ""),
            move.word if move else job.kind,
            move and move.place,
        )
        for unit, own in units.items()
        for job, move in own
    )
    header = ("Who", "From", "To", "Vessel", "Job", "Berth")
    yield markup.folded("Each job", markup.table(header, jobs))


def _bulk(schedule: Schedule) -> Iterator[Block]:
    zone = schedule.version.zone
    if laycans := gantt.of_kind(schedule, "laycan"):
        yield markup.heading("Laycans to offer")
        yield markup.table(
            ("Vessel", "Position", "From", "Until"),
            (
                (a.vessel, a.resource, format_time(a.starts_at, zone), format_time(a.ends_at, zone))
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
        titles = {"Batch": "Each batch", "Berth": "The terminals' work"}
        what = titles.get(header[1], "Maintenance")
        yield markup.folded(what, markup.table(header, rows))
