"""The records of Digitraffic and DCSA, in any order and across files, as calls."""

import json

import pytest

from berthwise.warehouse.database import writing
from ports import at, stamp

CALLS = "internal.resolve_calls('internal.identified_rows', now(), 43200, 0)"
STAYS = f"SELECT call_ref, berth, eta, etd, status FROM {CALLS} ORDER BY call_ref"


def area(berth, reported=0, terminal="West", **times):
    stamps = {name: f"{stamp(hour)}Z" for name, hour in times.items()}
    stamps |= {f"{name}Timestamp": f"{stamp(reported)}Z" for name in times}
    codes = {"portAreaCode": terminal.upper(), "berthCode": berth.upper()}
    return {"portAreaName": terminal, "berthName": berth, **codes, **stamps}


def listing(number, updated, *areas):
    return {
        **{"portCallId": number, "portToVisit": "FIHEL", "vesselName": f"SHIP {number}"},
        **{"portCallTimestamp": f"{stamp(updated)}Z", "portAreaDetails": areas},
    }


def load(port, key, *records):
    loaded = port.load("calls", json.dumps({key: records}))
    assert not loaded.rows_rejected, loaded.first_rejections


@pytest.mark.parametrize("order", [1, -1])
def test_a_digitraffic_calls_stays_keep_their_names_as_its_list_changes(port, order):
    a, b, c = area("A", eta=10, etd=12), area("B", eta=13, etd=15), area("C", 2, eta=7, etd=9)
    first = [listing(n, 0, a, b) for n in (1, 2, 3)] + [listing(4, 0, a)]
    later = [listing(1, 2, b, a), listing(2, 2, b), listing(3, 2, a, c, b)]
    later.append(listing(4, 2, a | {"berthName": "D"}))
    for calls in (first, later)[::order]:
        load(port, "portCalls", *calls)
    at_a, at_b = ("A", at(10), at(12)), ("B", at(13), at(15), "expected")
    assert port.rows(STAYS) == [
        *(("1", *at_a, "expected"), ("1/2", *at_b), ("2", *at_a, "cancelled"), ("2/2", *at_b)),
        *(("3", *at_a, "expected"), ("3/2", *at_b), ("3/3", "C", at(7), at(9), "expected")),
        ("4", "D", at(10), at(12), "expected"),
    ]
    known = "SELECT min(known_at) FROM call_records WHERE berth = 'D'"
    assert port.rows(known) == [(at(2),)]


def test_stays_that_the_release_numbered_as_listed_are_not_doubled(port):
    released = (("1", "B", 13), ("1/2", "A", 10))
    lines = (f"{ref},SHIP 1,West,{b},{stamp(h)},,{stamp(0)}" for ref, b, h in released)
    port.load("calls", "call_ref,vessel,terminal,berth,eta,ata,known_at", *lines)
    with writing(port.workspace) as connection:
        connection.execute("UPDATE internal.call_rows SET feed = 'digitraffic', line = 1")
    load(port, "portCalls", listing(1, 2, area("A", 2, eta=11), area("B", eta=13)))
    assert [row[:3] for row in port.rows(STAYS)] == [("1", "B", at(13)), ("1/2", "A", at(11))]


def test_digitraffics_anchorage_unknown_places_and_two_draughts(port):
    unknown = {"berthName": "Ei Tiedossa", "berthCode": "MUU", "portAreaName": "EI TIEDOSSA"}
    laden = area("A", eta=9) | {"arrivalDraught": 4.7, "departureDraught": 5.6}
    load(
        port,
        "portCalls",
        listing(1, 0, area("A", ata=-1) | unknown | {"portAreaCode": "ANK"}),
        listing(2, 0, area("A", eta=9) | unknown | {"portAreaCode": "MUU"}),
        listing(3, 0, laden | {"berthName": " ", "berthCode": "L2"}),
    )
    assert port.rows(
        "SELECT berth, terminal, berth_is_anchorage, draught_m, departure_draught_m "
        "FROM call_records ORDER BY call_ref"
    ) == [
        ("Anchorage", None, True, None, None),
        (None, None, False, None, None),
        ("L2", "West", False, 4.7, 5.6),
    ]


def event(known, call, service, hour=None, berth=None, kind="BERTH", **flags):
    """Make an event, which has only its ids and its time unless it is given a berth."""
    described = {
        "portCallServiceTypeCode": kind,
        "portCallServiceEventTypeCode": "ARRI",
        "serviceLocation": {"locationName": berth},
    }
    time = hour and {"classifierCode": "PLN", "serviceDateTime": f"{stamp(hour)}Z"}
    return {
        "eventUpdatedDateTime": f"{stamp(known)}Z",
        **({"portCall": {"portCallID": call}} if call else {}),
        "portCallService": {"portCallServiceID": service, **(described if berth else {}), **flags},
        "timestamp": time,
    }


@pytest.mark.parametrize("order", [1, -1])
def test_dcsa_events_are_joined_across_pages_in_any_order(port, order):
    first = [
        event(0, name, f"{name} pilot", 8, "Roads", "PILOT_BOARDING_PLACE")
        | {"vessel": {"vesselName": name}}
        for name in ("LATE", "OFF", "OMITTED", "SWAPPED")
    ]
    second = [event(1, name, name, 10, "A") for name in ("LATE", "OFF", "OMITTED", "SWAPPED")]
    second += [event(2, name, f"{name} 2", 12, "B") for name in ("OMITTED", "SWAPPED")]
    third = [
        event(3, None, "LATE", 20),
        event(4, "LATE", "LATE pilot", 18),
        event(3, "OFF", "OFF", isCanceled=True),
        event(3, "OMITTED", "x") | {"portCall": {"portCallID": "OMITTED", "isOmitted": True}},
        event(4, "OMITTED", "OMITTED 2", isCanceled=True),
        event(3, "SWAPPED", "SWAPPED 2", isDeclined=True),
    ]
    for page in (first, second, third)[::order]:
        load(port, "events", *page[::order])
    assert port.rows(
        f"SELECT vessel_name, berth, eta FROM {CALLS} WHERE status != 'cancelled' ORDER BY 1"
    ) == [("LATE", "A", at(20)), ("SWAPPED", "A", at(10))]
