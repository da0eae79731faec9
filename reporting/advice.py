"""The wording of just-in-time advice."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from ..schemas.results.advice import Advice


def advice_table(advice: Sequence[Advice], timezone: str) -> list[tuple[str, ...]]:
    """Return a header and a row for each ship. Unknown values are left blank."""

    def shown(value: float | None, unit: str) -> str:
        return "" if value is None else f"{value:,.1f} {unit}"

    def row(each: Advice) -> tuple[str, ...]:
        avoided = each.anchorage_avoided_h
        return (
            each.vessel,
            f"{each.pilot_boarding_at.astimezone(ZoneInfo(timezone)):%a %d %H:%M}",
            shown(each.speed_kn, "kn"),
            f"up to {round(each.waiting_h, 2):g} h"
            if avoided is None
            else f"{round(avoided, 2):g} h",
            shown(each.fuel_saved_t, "t"),
            shown(each.co2_saved_t, "t"),
            each.note,
        )

    header = ("Vessel", "At the pilot", "Speed", "Anchorage avoided", "Fuel saved", "CO2 saved")
    return [(*header, "Advice"), *map(row, advice)]


def advice_findings(advice: Sequence[Advice]) -> list[str]:
    """Return the total saving of the advice, and the assumptions that it rests on."""
    if not advice:
        return []
    slowed = [each for each in advice if each.anchorage_avoided_h]
    opening = f"Arrival advice: of {len(advice)} that would wait,"
    if not slowed:
        return [f"{opening} none is known to be able to slow down, so no saving is estimated."]
    hours, fuel, co2 = (
        sum(getattr(each, name) for each in slowed)
        for name in ("anchorage_avoided_h", "fuel_saved_t", "co2_saved_t")
    )
    return [
        f"{opening} {len(slowed)} can slow down, which avoids {hours:,.1f} h at anchor and saves "
        f"an estimated {fuel:,.1f} t of fuel and {co2:,.1f} t of CO2.",
        *dict.fromkeys(each.assumptions for each in slowed if each.assumptions),
    ]
