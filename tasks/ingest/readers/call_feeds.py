"""Reads the JSON feeds of port calls. Each turns a flattened record into rows."""

from datetime import datetime
from typing import Any

from ..headers import METRES
from .feed import Feed, FeedState, Row, under

_CALL_TIMES = ("eta", "etd", "ata", "atd")
_NOT_NAMED = ("Ei tiedossa", "Ei käytössä")  # "not known", "not in use"


def _digitraffic_call(record: Row, _: FeedState) -> list[Row] | str:
    """Return a revision of each berth stay for each moment at which one of its times was sent."""
    # These are Portnet's type codes, not those of AIS.
    types = {1: "passenger", 2: "passenger", 8: "tanker", 9: "other"}
    types |= dict.fromkeys(range(3, 8), "cargo")
    code = record.get("vesselTypeCode") or 0
    real_sign = record.get("radioCallSignType", "real") == "real"
    vessel = {
        "port": record["portToVisit"],
        "vessel_name": record.get("vesselName"),
        "imo": record.get("imoLloyds"),
        "mmsi": record.get("mmsi"),
        "call_sign": record.get("radioCallSign") if real_sign else None,
        "length_m": record.get("vesselDimensions.overallLength")
        or record.get("vesselDimensions.length"),
        "beam_m": record.get("vesselDimensions.breadth"),
        "vessel_type": "tug" if code == 91 else types.get(code // 10),
    }
    rows: list[Row] = []
    number = 0
    while area := under(record, f"portAreaDetails.{number}."):
        number += 1
        berth, terminal = (
            None if area.get(name) in _NOT_NAMED else area.get(name)
            for name in ("berthName", "portAreaName")
        )
        stay = vessel | {
            "call_ref": f"{record['portCallId']}{f'/{number}' if number > 1 else ''}",
            "berth": berth,
            "terminal": terminal,
            "draught_m": area.get("arrivalDraught") or area.get("departureDraught"),
        }
        reported = {
            name: datetime.fromisoformat(
                area.get(f"{name}Timestamp") or record["portCallTimestamp"]
            )
            for name in _CALL_TIMES
            if area.get(name)
        }
        for moment in sorted(set(reported.values())):
            known = {name: area[name] for name, at in reported.items() if at <= moment}
            # Agents revise one estimate and leave the other standing.
            if {"eta", "etd"} <= set(known):
                eta, etd = (datetime.fromisoformat(known[name]) for name in ("eta", "etd"))
                if etd < eta:
                    del known[min(("etd", "eta"), key=reported.__getitem__)]
            rows.append(stay | dict.fromkeys(_CALL_TIMES) | known | {"known_at": moment})
    return rows or "no time at a berth"


def _dcsa_event(record: Row, state: FeedState) -> list[Row] | str:
    """Read an arrival at a berth or a departure. An event may omit what earlier ones said."""
    call, service = record.get("portCall.portCallID"), under(record, "portCallService.")
    vessel = state[call] = state.get(call, {}) | under(record, "vessel.")
    if key := service.get("portCallServiceID"):
        told = {name: cell for name, cell in service.items() if not name.startswith("is")}
        state[call, key] = state.get((call, key), {}) | told
        service = state[call, key] | service
    omitted = record.get("portCall.isOmitted") is True
    terminal_call = None if omitted else record.get("terminalCall.terminalCallID")

    def metres(name: str, unit: str) -> float | None:
        size, feet = vessel.get(name), vessel.get(unit) == "FOT"
        return round(float(size) * METRES["ft"], 2) if size and feet else size

    row = dict.fromkeys(_CALL_TIMES) | {
        "port": record.get("portCall.UNLocationCode"),
        "call_ref": "/".join(filter(None, (call, terminal_call))),
        "known_at": record.get("eventUpdatedDateTime"),
        "vessel_name": vessel.get("vesselName"),
        "imo": vessel.get("vesselIMONumber"),
        "mmsi": vessel.get("vesselMMSINumber"),
        "call_sign": vessel.get("vesselCallSign"),
        "vessel_type": _DCSA_TYPES.get(vessel.get("vesselTypeCode")),
        "length_m": metres("lengthOverall", "vesselSizeUnit"),
        "beam_m": metres("width", "vesselSizeUnit"),
        "draught_m": metres("draft", "draftUnit"),
    }
    if omitted or record.get("terminalCall.isOmitted") is True:
        return [row | {"event": event, "cancelled": True} for event in ("in", "out")]
    if service.get("portCallServiceTypeCode") != "BERTH":
        return "no time at a berth"
    code, classifier = (
        service.get("portCallServiceEventTypeCode"),
        record.get("timestamp.classifierCode"),
    )
    if code not in _DCSA_EVENTS:
        raise ValueError(f"portCallServiceEventTypeCode is {code!r}, not ARRI or DEPA")
    row |= {
        "event": _DCSA_EVENTS[code],
        "berth": service.get("serviceLocation.locationName"),
        "terminal": service.get("serviceLocation.facility.facilityCode"),
    }
    if True in (service.get("isCanceled"), service.get("isDeclined")):
        return [row | {"cancelled": True}]
    if not (time := record.get("timestamp.serviceDateTime")):
        return "no time at a berth"
    if classifier not in ("EST", "REQ", "PLN", "ACT"):
        raise ValueError(f"classifierCode is {classifier!r}, not EST, REQ, PLN or ACT")
    return [row | {_CALL_TIMES[2 * (classifier == "ACT") + (row["event"] == "out")]: time}]


# The standard's own examples start and complete a berth, where its table arrives and departs.
_DCSA_EVENTS = {"ARRI": "in", "DEPA": "out", "STRT": "in", "CMPL": "out"}
_DCSA_TYPES: dict[Any, str] = {
    **dict.fromkeys(("GCGO", "CONT", "RORO", "CARC", "BULK"), "cargo"),
    **dict.fromkeys(("TANK", "LGTK"), "tanker"),
    **dict.fromkeys(("PASS", "FERY"), "passenger"),
    **{"ASSI": "tug", "PILO": "pilot"},
}
CALL_FEEDS = (
    Feed(
        "Digitraffic port calls",
        ("portCallId", "portToVisit", "portCallTimestamp"),
        _digitraffic_call,
    ),
    Feed("DCSA Port Call 2.0", ("portCall.portCallID",), _dcsa_event),
)
