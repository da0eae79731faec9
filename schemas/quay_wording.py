"""A plan of the container quay as a table."""

from datetime import datetime
from zoneinfo import ZoneInfo

from .schedule import Schedule

HEADER = ("Vessel", "Quay (m)", "Berths", "Leaves", "Cranes", "Waits")


def quay_table(schedule: Schedule) -> list[tuple[str, ...]]:
    """A header, and the served calls: those alongside, then the others as they berth."""
    zone, calls = ZoneInfo(schedule.version.timezone), {c.vessel: c for c in schedule.calls}
    work = [each for each in schedule.activities if each.kind == "work"]
    work.sort(key=lambda each: each.quay_position_m or 0)
    stays = [(calls[s.vessel or ""], s) for s in schedule.activities if s.kind == "alongside"]
    stays.sort(key=lambda p: (p[0].status == "planned", p[1].starts_at, p[1].quay_position_m))

    def at(moment: datetime | None) -> str:
        return f"{moment.astimezone(zone):%a %d %H:%M}" if moment else "alongside"

    rows = (
        (
            call.vessel + (" *" if call.assumptions else ""),
            f"{stay.quay_position_m:.0f} to {stay.quay_end_m:.0f}",
            at(call.berthed_at),
            at(call.departs_at),
            "+".join(dict.fromkeys(each.resource for each in work if each.vessel == call.vessel)),
            f"{round(call.waiting_h, 2):g} h: {', '.join(call.held_by)}" if call.waiting_h else "",
        )
        for call, stay in stays
    )
    return [HEADER, *rows]
