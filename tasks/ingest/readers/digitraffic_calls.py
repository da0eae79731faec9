"""Reads Digitraffic's port calls, each of which lists the berths that it uses.

The view `internal.digitraffic_rows` matches the berths of one record to those of the next.
"""

from collections.abc import Iterator
from datetime import datetime
from itertools import count, takewhile

from .feed import Feed, FeedState, Row, under

_TIMES = ("ata", "eta", "atd", "etd")
_UNKNOWN, _NOT_IN_USE = "ei tiedossa", "ei käytössä"
_UNKNOWN_CODES = ("", "muu", "unknow", "unknown")  # "muu" is "other".
# These are Portnet's type codes in tens, not those of AIS.
_TYPES = {1: "passenger", 2: "passenger", 8: "tanker", 9: "other"}
_TYPES |= dict.fromkeys(range(3, 8), "cargo")
_SUBTYPES = {20: "ferry", 40: "ro-ro", 44: "vehicle", 50: "container", 60: "bulk"}
_SUBTYPES |= {70: "general cargo", 81: "oil", 82: "gas", 83: "chemical"}


def _call(record: Row, _: FeedState) -> list[Row] | str:
    """Return the revisions of each of the call's stays, which are numbered in order of time."""
    code = record.get("vesselTypeCode") or 0
    real_sign = record.get("radioCallSignType", "real") == "real"
    vessel = {
        "feed": "digitraffic",
        "port": record["portToVisit"],
        "vessel_name": record.get("vesselName"),
        "imo": record.get("imoLloyds"),
        "mmsi": record.get("mmsi"),
        "call_sign": record.get("radioCallSign") if real_sign else None,
        "length_m": record.get("vesselDimensions.overallLength")
        or record.get("vesselDimensions.length"),
        "beam_m": record.get("vesselDimensions.breadth"),
        "vessel_type": "tug" if code == 91 else _TYPES.get(code // 10),
        "vessel_subtype": _SUBTYPES.get(code),
    }
    listed = takewhile(bool, (under(record, f"portAreaDetails.{n}.") for n in count()))
    areas = sorted((area for area in listed if _times(area)), key=_turn)
    rows: list[Row] = []
    for number, area in enumerate(areas, 1):
        stay = vessel | _place(area)
        stay |= {
            "call_ref": f"{record['portCallId']}{f'/{number}' if number > 1 else ''}",
            "draught_m": area.get("arrivalDraught") or area.get("departureDraught"),
            "departure_draught_m": area.get("departureDraught"),
        }
        rows += [stay | each for each in _revisions(area, record["portCallTimestamp"])]
    return rows or "no time at a berth"


def _text(area: Row, key: str) -> str:
    return str(area.get(key) or "").strip()


def _times(area: Row) -> dict[str, datetime]:
    return {name: datetime.fromisoformat(text) for name in _TIMES if (text := _text(area, name))}


def _turn(area: Row) -> tuple[datetime, str, str]:
    """Return a key that sorts the areas alike in whatever order the service sends them."""
    return next(iter(_times(area).values())), _text(area, "portAreaCode"), _text(area, "berthCode")


def _place(area: Row) -> Row:
    codes = {"area_code": _text(area, "portAreaCode"), "berth_code": _text(area, "berthCode")}
    berth = _name(area, "berth")
    if codes["area_code"].upper() == "ANK":
        return codes | {"berth": f"Anchorage {berth or ''}".strip(), "terminal": None}
    return codes | {"berth": berth, "terminal": _name(area, "portArea")}


def _name(area: Row, of: str) -> str | None:
    """Return the name of the berth or the area, or else its code, unless neither is known."""
    name, code = _text(area, f"{of}Name"), _text(area, f"{of}Code")
    if name.casefold() in ("", _UNKNOWN):
        return None if code.casefold() in _UNKNOWN_CODES else code
    return None if name.casefold() == _NOT_IN_USE else name


def _revisions(area: Row, updated: str) -> Iterator[Row]:
    """Yield the times as they stood when each was reported, and when the record was updated."""
    times = _times(area)
    reported = {
        name: datetime.fromisoformat(_text(area, f"{name}Timestamp") or updated) for name in times
    }
    moments = {*reported.values(), *([datetime.fromisoformat(updated)] if updated else [])}
    for moment in sorted(moments):
        known = {name: times[name] for name, at in reported.items() if at <= moment}
        # Agents revise one estimate and leave the other standing.
        if {"eta", "etd"} <= set(known) and known["etd"] < known["eta"]:
            del known[min(("etd", "eta"), key=reported.__getitem__)]
        if known:
            yield dict.fromkeys(_TIMES) | known | {"known_at": moment}


DIGITRAFFIC_CALLS = Feed(
    "Digitraffic port calls", ("portCallId", "portToVisit", "portCallTimestamp"), _call
)
