"""Reads the events of DCSA Port Call 2.0, each as a row of no more than it says.

Events come in any order and in any file, so the view `internal.dcsa_rows` joins them by their ids.
"""

from typing import Any

from ..headers import METRES
from .feed import Feed, FeedState, Row, under

_NO_TIME = "no time at a berth"
# The standard's own examples start and complete a berth, where its table arrives and departs.
_EVENTS = {"ARRI": "in", "DEPA": "out", "STRT": "in", "CMPL": "out"}
_TYPES: dict[Any, str] = {
    **dict.fromkeys(("GCGO", "CONT", "RORO", "CARC", "BULK"), "cargo"),
    **dict.fromkeys(("TANK", "LGTK"), "tanker"),
    **dict.fromkeys(("PASS", "FERY"), "passenger"),
    **{"ASSI": "tug", "PILO": "pilot"},
}
_KIND, _EVENT = "portCallServiceTypeCode", "portCallServiceEventTypeCode"


def _event(record: Row, state: FeedState) -> list[Row] | str:
    call, vessel = record.get("portCall.portCallID"), under(record, "vessel.")
    omitted = record.get("portCall.isOmitted") is True
    terminal_call = record.get("terminalCall.terminalCallID") if call and not omitted else None
    earlier = state.get(call, {})
    state[call] = earlier | vessel
    row = dict.fromkeys(("eta", "etd", "ata", "atd")) | {
        "feed": "dcsa",
        "port": record.get("portCall.UNLocationCode"),
        "call_ref": "/".join(filter(None, (call, terminal_call))),
        "known_at": record.get("eventUpdatedDateTime"),
        **_vessel(vessel, units=state[call]),
    }
    if omitted or record.get("terminalCall.isOmitted") is True:
        return [row | {"event": event, "cancelled": True} for event in ("in", "out")]
    if service := _berth_service(record, state):
        if service["event"] == "out":
            row |= {"draught_m": None, "departure_draught_m": row["draught_m"]}
        return [row | service]
    # This may be the only event that says which vessel the call is of.
    return [row] if call and state[call] != earlier else _NO_TIME


def _vessel(vessel: Row, units: Row) -> Row:
    def metres(name: str, unit: str) -> float | None:
        size, feet = vessel.get(name), units.get(unit) == "FOT"
        return round(float(size) * METRES["ft"], 2) if size and feet else size

    return {
        "vessel_name": vessel.get("vesselName"),
        "imo": vessel.get("vesselIMONumber"),
        "mmsi": vessel.get("vesselMMSINumber"),
        "call_sign": vessel.get("vesselCallSign"),
        "vessel_type": _TYPES.get(vessel.get("vesselTypeCode")),
        "length_m": metres("lengthOverall", "vesselSizeUnit"),
        "beam_m": metres("width", "vesselSizeUnit"),
        "draught_m": metres("draft", "draftUnit"),
    }


def _berth_service(record: Row, state: FeedState) -> Row | None:
    """Return what the event says of a service, unless that is known not to be a berth."""
    service = under(record, "portCallService.")
    codes = {name: service[name] for name in (_KIND, _EVENT) if service.get(name)}
    if service_id := service.get("portCallServiceID"):
        key = record.get("portCall.portCallID"), service_id
        codes = state[key] = state.get(key, {}) | codes
    kind, code = codes.get(_KIND), codes.get(_EVENT)
    if kind != "BERTH" and (kind or not service_id):
        return None
    if kind and code not in _EVENTS and (code or not service_id):
        raise ValueError(f"{_EVENT} is {code!r}, not ARRI or DEPA")
    event = _EVENTS.get(code or "") if kind else None
    flags = (service.get("isCanceled"), service.get("isDeclined"))
    row = {
        "service_ref": service_id or f"{record.get('terminalCall.terminalCallID')} {event}",
        "event": event,
        "berth": service.get("serviceLocation.locationName"),
        "terminal": service.get("serviceLocation.facility.facilityCode"),
        "cancelled": True if True in flags else False if False in flags else None,
    }
    if not (time := record.get("timestamp.serviceDateTime")) or row["cancelled"]:
        return row
    if (classifier := record.get("timestamp.classifierCode")) == "ACT":
        return row | {"atd" if event == "out" else "ata": time, "cancelled": False}
    if classifier not in ("EST", "REQ", "PLN"):
        raise ValueError(f"classifierCode is {classifier!r}, not EST, REQ, PLN or ACT")
    return row | {"etd" if event == "out" else "eta": time}


DCSA_EVENTS = tuple(
    Feed("DCSA Port Call 2.0", (key,), _event)
    for key in ("portCall.portCallID", "portCallService.portCallServiceID")
)
