"""NMEA, Digitraffic and DCSA, and the vessels that they describe."""

import json

import pytest
from pyais import encode_dict

from berthwise.schemas.errors import InputError
from ports import at, stamp
from staging import read

MMSI = 211000001
UNIX = int(at(6).timestamp())
(POSITION,) = encode_dict({"type": 1, "mmsi": MMSI, "lat": 52.5, "lon": 4.25, "speed": 102.3})
STATIC = encode_dict(
    {"type": 5, "mmsi": MMSI, "shipname": "ALPHA", "imo": 9307839, "ship_type": 80}
    | {"to_bow": 150, "to_stern": 30, "draught": 9.5}
)


@pytest.mark.parametrize(
    "form",
    [
        f"\\s:1,c:{UNIX},t:{UNIX + 70}*00\\{{}}",
        f"\\c:{UNIX}000*00\\{{}}",
        "$PGHP,1,2025,3,10,6,0,0,0,219,,2190047,1,4A*00\n{}",
        "2025-03-10 06:00:00 {}",
        "[2025-03-10T07:00:00+01:00]\t{}",
        f"{UNIX}.0;{{}}",
        f"{{}},b003669953,{UNIX}",
        "{},2025/03/10 06:00:00",
    ],
)
def test_where_a_sentence_has_its_time(form):
    rows = read("ais", form.format(POSITION))
    assert rows.values("observed_at", "latitude", "longitude", "speed_kn") == [
        (at(6), 52.5, 4.25, None)
    ]


def test_sentences_without_times_are_refused():
    with pytest.raises(InputError, match="have no times"):
        read("ais", POSITION)


def test_static_data_is_joined_and_every_sentence_is_counted(port):
    port.settings('timezone = "UTC"\nbbox = [3, 51, 5, 53]')
    others = encode_dict({"type": 4, "mmsi": 2110000}) + encode_dict(
        {"type": 24, "mmsi": MMSI + 1, "partno": 0, "shipname": "FAR"}
    )
    sentences = [
        STATIC[0],
        *others,
        STATIC[1],
        POSITION,
        STATIC[1],
        POSITION.replace(",A,", ",B,"),
        STATIC[0],
    ]
    load = port.load("ais", *(f"{each},{UNIX + n}" for n, each in enumerate(sentences)))
    assert (load.rows_read, load.rows_loaded) == (8, 1)
    assert load.skipped == {"not a vessel": 1, "no position": 2, "later part of a message": 1}
    assert [each.line for each in load.first_rejections] == [6, 7, 8]
    assert port.rows(
        "SELECT vessel_name, imo, vessel_type, length_m, beam_m, draught_m "
        "FROM vessels, ais_positions"
    ) == [("ALPHA", 9307839, "tanker", 180, None, 9.5)]


def test_an_mmsi_that_passes_to_another_ship(port):
    header = "mmsi,time,lat,lon,name,imo,length"
    ships = ["OLD,9000003,100", "RENAMED,9000003,100", ",,", "NEW,,250", "NEW,9000015,"]
    port.load(
        "ais", header, *(f"{MMSI},{stamp(100 * n)},52,4,{ship}" for n, ship in enumerate(ships))
    )
    first, second = f"mmsi:{MMSI}", f"mmsi:{MMSI}/2"
    assert port.rows("SELECT vessel_id, vessel_name, imo, length_m FROM vessels ORDER BY 1") == [
        (first, "RENAMED", 9000003, 100),
        (second, "NEW", 9000015, 250),
    ]
    spans = "SELECT vessel_id FROM ais_positions JOIN internal.vessel_spans USING (mmsi) WHERE "
    spans += "observed_at >= valid_from AND observed_at < valid_until ORDER BY observed_at"
    assert port.rows(spans) == [(first,)] * 3 + [(second,)] * 2
    calls = [f",{MMSI},,{stamp(0)}", f",{MMSI},,{stamp(500)}", f"9000003,,,{stamp(500)}"]
    calls += [f"9000027,{MMSI},,{stamp(0)}", f",,new,{stamp(1)}"]
    port.load("calls", "imo,mmsi,name,eta", *calls)
    identified = port.rows("SELECT vessel_id FROM call_records ORDER BY line")
    assert identified == [(first,), (second,), (first,), ("imo:9000027",), (second,)]


def test_ais_read_again_in_another_zone_replaces_the_first_reading(cli, port):
    path = port.file(f"mmsi,time,lat,lon\n{MMSI},{stamp(6)},52,4\n")
    for zone in ("UTC", "Asia/Tokyo"):
        cli("ingest", "ais", path, "--timezone", zone, "-w", port.root)
    assert port.rows("SELECT observed_at, last_seen_at FROM ais_positions, vessels") == [
        (at(-3), at(-3))
    ]


def test_each_of_digitraffics_times_is_known_from_when_it_was_reported(port):
    times = {
        "eta": 10,
        "etaTimestamp": 1,
        "etd": 20,
        "etdTimestamp": 1,
        "ata": 11,
        "ataTimestamp": 12,
    }
    area = {key: f"{stamp(hour)}Z" for key, hour in times.items()} | {
        "berthName": " ",
        "arrivalDraught": 0,
    }
    call = {
        "portCallId": 7,
        "portCallTimestamp": f"{stamp(12)}Z",
        "portToVisit": "FIHEL",
        "mmsi": 0,
    }
    call |= {"vesselName": "Alpha", "vesselTypeCode": 20, "portAreaDetails": [area]}
    answer = json.dumps({"portCalls": [call, call, call | {"portToVisit": "FITKU"}]})
    load = port.load("calls", answer, mapping='only.port = ["FIHEL"]')
    assert (load.rows_loaded, load.rows_duplicate, load.rows_skipped) == (1, 1, 1)
    assert port.rows(
        "SELECT known_at, eta, ata, berth, draught_m, vessel_type FROM call_records ORDER BY 1"
    ) == [
        (at(1), at(10), None, None, None, "passenger"),
        (at(12), at(10), at(11), None, None, "passenger"),
    ]


def dcsa(known, classifier, hour, service="BERTH", code="ARRI", **more):
    return {
        "eventUpdatedDateTime": f"{stamp(known)}Z",
        "portCall": {"portCallID": "p"},
        "terminalCall": {"terminalCallID": "t"},
        "portCallService": {
            "portCallServiceTypeCode": service,
            "portCallServiceEventTypeCode": code,
        },
        "timestamp": {"classifierCode": classifier, "serviceDateTime": f"{stamp(hour)}Z"},
        **more,
    }


def test_dcsa_events():
    vessel = {"vesselName": "A", "lengthOverall": 500, "vesselSizeUnit": "FOT"}
    events = [
        dcsa(1, "EST", 10, vessel=vessel),
        dcsa(2, "PLN", 20, code="DEPA"),
        dcsa(12, "ACT", 11),
    ]
    events += [dcsa(3, "EST", 9, "PILOTAGE", "STRT"), dcsa(3, "SOON", 9)]
    rows = read("calls", json.dumps({"events": events}))
    assert rows.values("event", "known_at", "eta", "etd", "ata", "length_m") == [
        ("in", at(1), at(10), None, None, 152.4),
        ("out", at(2), None, at(20), None, None),
        ("in", at(12), None, None, at(11), None),
    ]
    assert rows.skipped == {"no time at a berth": 1}
    assert "classifierCode is 'SOON'" in rows.rejected["reason"].item()


def test_a_later_file_cancels_a_call_by_its_reference_alone(port):
    port.settings('timezone = "UTC"\n[[berths]]\nid = "N1"')
    port.load("calls", json.dumps(dcsa(-5, "EST", 10, vessel={"vesselName": "A"})))
    omitted = {
        "eventUpdatedDateTime": f"{stamp(2)}Z",
        "portCall": {"portCallID": "p", "isOmitted": True},
    }
    port.load("calls", json.dumps(omitted))
    assert (list(port.planned(as_of=1)), list(port.planned(as_of=3))) == (["A"], [])


def test_a_status_column_cancels():
    rows = read("calls", f"ship,eta,status\nA,{stamp(1)},Confirmed\nB,{stamp(1)},CANCELLED")
    assert rows.values("cancelled") == [(False,), (True,)]
