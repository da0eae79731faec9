"""AIS as decoders, vendors and spreadsheets write it."""

import json
from datetime import UTC, datetime

import pytest
from pyais import encode_dict

from berthwise.schemas.errors import InputError
from ports import at, stamp
from staging import read

MMSI = 244123001
UNIX = int(at(6).timestamp())
(POSITION,) = encode_dict({"type": 1, "mmsi": MMSI, "lat": 52.5, "lon": 4.25})
STATIC = encode_dict(
    {"type": 5, "mmsi": MMSI, "shipname": "ALPHA", "destination": "NLRTM"}
    | {"month": 3, "day": 14, "hour": 7, "minute": 30}
)
ETA = datetime(2025, 3, 14, 7, 30, tzinfo=UTC)


def table(header, *cells):
    rows = (f"{MMSI},{stamp(n / 6)},{each}" for n, each in enumerate(cells))
    return "\n".join([f"mmsi,time,{header}", *rows])


def json_lines(*records):
    return "\n".join(map(json.dumps, records))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Lat,N/S,Lon,E/W", "22.5,S,43.25,W"),
        ("Lat,Lon,lat_dir,lon_dir", "-22.5,43.25,South,west"),
        ("Lat,Hem,Lon,Hem2", "2230.000,S,04315.000,W"),
        ("Latitude (S),Longitude (W)", "22.5,43.25"),
        ("Latitude,Longitude", "22°30.000' S,043°15.000' W"),
        ("geometry", "POINT (-43.25 -22.5)"),
        ("whereabouts", "SRID=4326;POINT(-43.25 -22.5)"),
        ("lat,lon", "-13500000,-25950000"),
        ("source,lat,lon", "S,-22.5,-43.25"),
    ],
)
def test_ways_to_write_a_position(header, cells):
    assert read("ais", table(header, cells)).values("latitude", "longitude") == [(-22.5, -43.25)]


def test_a_projected_grid_is_not_taken_for_raw_ais():
    with pytest.raises(InputError, match="neither degrees nor"):
        read("ais", table("y,x", "5756000,572000"))


@pytest.mark.parametrize("written", [6, 60, 600, 11.1, 3.09])
def test_the_unit_of_speed_is_held_against_the_positions(written):
    rows = read("ais", table("lat,lon,speed", *(f"{52 + n / 60},4,{written}" for n in range(7))))
    assert rows.values("speed_kn") == [(pytest.approx(6, abs=0.01),)] * 7


def test_raw_ais_units():
    cells = ["31200000,2400000,58,905,94", "31200000,2400000,1023,3600,94"]
    rows = read("ais", table("lat,lon,sog,cog,draught", *cells))
    assert rows.values("latitude", "longitude", "speed_kn", "course_deg", "draught_m") == [
        (52, 4, 5.8, 90.5, 9.4),
        (52, 4, None, None, 9.4),
    ]


def test_draughts_in_tenths_and_numbers_that_stand_for_none():
    rows = read("ais", table("lat,lon,sog,hdg,draught", "52,4,-1,-1,94", "52,4,999,90,28"))
    assert rows.values("speed_kn", "heading_deg", "draught_m") == [
        (None, None, 9.4),
        (None, 90, 2.8),
    ]


def test_the_year_9999_costs_only_its_row():
    rows = read("ais", table("lat,lon", "52,4") + f"\n{MMSI},9999-12-31T23:59:59-05:00,52,4")
    assert (rows.valid.height, rows.rejected["line"].to_list()) == (1, [3])


def test_each_part_of_a_nested_record_has_its_own_time():
    record = {
        "staticData": {"mmsi": MMSI, "timestamp": stamp(1)},
        "currentVoyage": {"eta": "2025-03-14T07:30:00Z", "timestamp": stamp(2)},
        "weather": {"speed": 30},
        "lastPositionUpdate": {"latitude": 52, "longitude": 4, "speed": 5, "time": stamp(3)},
    }
    rows = read("ais", json.dumps({"data": {"nodes": [record]}}))
    assert rows.values("observed_at", "speed_kn", "eta", "voyage_at") == [(at(3), 5, ETA, at(2))]


def test_a_column_named_type_may_be_the_ships_or_the_messages():
    for codes, meant in (((1, 18), [(None,), (None,)]), ((70, 21), [("cargo",), ("tug",)])):
        rows = read("ais", table("lat,lon,type", *(f"52,4,{code}" for code in codes)))
        assert rows.values("vessel_type") == meant


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *((form, ETA) for form in ("03-14 07:30", "03-14T07:30Z", "03140730", "14/03/2025 07:30")),
        (3 << 16 | 14 << 11 | 7 << 6 | 30, ETA),
        ("12-30 23:00", datetime(2024, 12, 30, 23, tzinfo=UTC)),
        *(
            (form, None)
            for form in ("00-00 24:60", 1596, "02-30 06:00", "soon", "03/04/2025 06:00")
        ),
    ],
)
def test_a_crews_eta_never_costs_a_position(written, meant):
    assert read("ais", table("lat,lon,eta", f"52,4,{written}")).values("eta") == [(meant,)]


def test_sentences_inside_json(port):
    records = [{"rxtime": "20250310060000", "nmea": each} for each in (STATIC, [POSITION], [])]
    load = port.load("ais", json_lines(*records))
    assert (load.rows_read, load.rows_loaded, load.rows_rejected) == (3, 1, 0)
    assert port.rows(
        "SELECT observed_at, latitude, vessel_name, destination, eta, first_said_at "
        "FROM ais_positions, vessels, ais_voyages"
    ) == [(at(6), 52.5, "ALPHA", "NLRTM", ETA, at(6))]


@pytest.mark.parametrize("with_topic", [False, True])
def test_digitraffics_mqtt_log(port, with_topic):
    sides = {"refA": 160, "refB": 33, "refC": 20, "refD": 12}
    messages = {
        "metadata": {"timestamp": 1000 * UNIX, "draught": 28, "type": 70, "eta": 225758, **sides},
        "location": {"time": UNIX + 5, "navStat": 0, "lat": 60.15, "lon": 24.95},
    }
    records = (
        {"topic": f"vessels-v2/{MMSI}/{kind}", "payload": own}
        if with_topic
        else own | {"mmsi": MMSI}
        for kind, own in messages.items()
    )
    port.load("ais", json_lines(*records))
    assert port.rows(
        "SELECT epoch(observed_at), draught_m, length_m, beam_m, vessel_type, eta "
        "FROM ais_positions, vessels, ais_voyages"
    ) == [(UNIX + 5, 2.8, 193, 32, "cargo", ETA)]


def test_each_change_of_destination_is_kept_with_its_time(port):
    said = ["NLRTM", "NLRTM", "", "BEANR", "NLRTM"]
    port.load("ais", table("lat,lon,destination", *(f"52,4,{place}" for place in said)))
    assert port.rows(
        "SELECT destination, first_said_at, last_said_at FROM ais_voyages ORDER BY 2"
    ) == [
        ("NLRTM", at(0), at(1 / 6)),
        ("BEANR", at(3 / 6), at(3 / 6)),
        ("NLRTM", at(4 / 6), at(4 / 6)),
    ]


def test_anonymised_ids_are_vessels_but_no_mmsis(port):
    for hour in (0, 1):
        port.load("ais", "CRAFT_ID,time,lat,lon", *(f"{i},{stamp(hour)},52,4" for i in (-12, "a7")))
    assert port.rows(
        "SELECT vessel_id, mmsi < 0, count(*) FROM vessels JOIN ais_positions USING (mmsi) "
        "GROUP BY ALL ORDER BY 1"
    ) == [("ref:-12", True, 2), ("ref:a7", True, 2)]
    rows = read("ais", f"mmsi,time,lat,lon\n-12,{stamp(0)},52,4")
    assert "map its column to vessel_ref" in rows.rejected["reason"].item()


@pytest.mark.parametrize(
    ("length", "draught", "meant"),
    [(180, 9, (180, 9)), (180, 94, (180, 9.4)), (600, 32.5, (182.88, 9.906))],
)
def test_sizes_beside_speeds_in_tenths(length, draught, meant):
    cells = (f"{52 + n / 60},4,60,{length},{draught}" for n in range(3))
    rows = read("ais", table("lat,lon,speed,length,draught", *cells))
    assert rows.values("length_m", "draught_m") == [meant] * 3
