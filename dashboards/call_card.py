"""One call: its times, where each value came from, its windows, and why it waits."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from ..reporting.movements import movement_table, movements
from ..reporting.plan_tables import hours_text
from ..reporting.wording import day_and_time, first_few, spoken
from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import Schedule, ScheduledCall
from ..schemas.times import format_time
from ..tasks.versions.details import Details, RecordedValue
from . import markup
from .markup import Html
from .waits import why_it_waits


def call_card(
    schedule: Schedule, call: ScheduledCall, conditions: Conditions, details: Details
) -> Iterator[Html]:
    zone = schedule.version.zone
    about = (
        details.types.get(call.vessel),
        details.terminal(call),
        details.agents.get(call.vessel),
    )
    yield markup.title(call.vessel)
    yield markup.note(", ".join(filter(None, about)))
    if call.status == "unserved":
        yield markup.alert(f"Unserved: {call.unserved_reason}.")
    for hours, what in ((call.waiting_h, "come in"), (call.overstay_h, "leave")):
        if hours:
            why = why_it_waits(schedule, call, conditions)
            yield markup.alert(f"It waits {hours_text(hours)} to {what}: {why}.")
    if own := [each for each in movements(schedule) if each.call.vessel == call.vessel]:
        header, *rows = (row[:1] + row[2:] for row in movement_table(own, zone))
        yield markup.table(header, rows)
    yield markup.heading("In this plan")
    planned = (row for row in _planned(schedule, call, conditions) if row[1])
    yield markup.table(("What", "Value", "Comes from"), planned)
    if values := [each for each in details.values if each.vessel == call.vessel]:
        yield markup.folded("On record now, and from where", _recorded(values, schedule))


def _planned(
    schedule: Schedule, call: ScheduledCall, conditions: Conditions
) -> Iterator[tuple[str, str | None, str | None]]:
    def when(*times: datetime | None, between: str = " to ") -> str:
        return between.join(day_and_time(time, schedule.version.zone) for time in times if time)

    asked = ", ".join(filter(None, (call.requested_berth, when(call.requested_at))))
    yield "Asks for", asked if call.status != "alongside" else "", "its record"
    yield "Lies at", call.berth_id if call.status == "alongside" else "", "AIS or its record"
    yield "Expected", when(call.expected_at), call.arrival_source
    quantiles = when(call.arrival_p50_at, call.arrival_p80_at, call.arrival_p95_at, between=", ")
    yield "There by, in 50, 80 and 95% of cases", quantiles, call.arrival_source
    window = when(call.berthing_from, call.berthing_until)
    yield "Berthing window", window, "this plan, played under past delays"
    sample = f", from {call.handling_sample_size:,} stays" if call.handling_sample_size else ""
    left = "Handling left" if call.status == "alongside" else "Handling"
    yield left, hours_text(call.handling_h), f"{call.handling_source}{sample}"
    if call.inbound_at and call.berthed_at:
        transit_h = (call.berthed_at - call.inbound_at).total_seconds() / 3600
        yield "Transit in", hours_text(transit_h), call.transit_source
    if call.departure_guessed:
        yield "Leaves", when(call.departs_at), "a guess, and no promise"
    yield (
        "Pinned to",
        ", ".join(filter(None, (call.pinned_berth, when(call.pinned_at)))),
        "a planner",
    )
    yield "Assumed", ", ".join(call.assumptions), "the defaults in port.toml"
    yield "Laycan", when(call.laycan_from, call.laycan_until), "this plan"
    for each in (each for each in conditions.windows if each.vessel == call.vessel):
        spans = first_few((when(*span) for span in each.spans), "; ", most=4)
        yield f"May start {each.direction}", spans, f'the rule "{each.rule}"'


def _recorded(values: Sequence[RecordedValue], schedule: Schedule) -> Html:
    zone = schedule.version.zone

    def shown(each: RecordedValue) -> str:
        is_time = each.field in ("eta", "etd", "ata", "atd") or each.field.endswith("_at")
        return format_time(datetime.fromisoformat(each.value), zone) if is_time else each.value

    rows = (
        (spoken(each.field), shown(each), each.source, format_time(each.known_at, zone), each.note)
        for each in values
    )
    return markup.table(("Field", "Value", "Source", "Known since", "Note"), rows)
