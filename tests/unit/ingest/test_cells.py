"""Each way of writing a time, a length or a position gives its value, or its own cause."""

from datetime import UTC, datetime

import polars as pl
import pytest

from berthwise.schemas.settings.mapping import Mapping
from berthwise.tasks.ingest.cells import parsers
from berthwise.tasks.ingest.cells.fields import field_parser
from berthwise.tasks.ingest.cells.timestamps import TimestampParser
from berthwise.tasks.ingest.cells.titles import stated_day, stated_scale, stated_zone
from berthwise.tasks.ingest.cells.zones import resolve_zone, split_zone


def outcomes(parser, texts):
    """Map each text to its value, or to the reason for which it is refused."""
    values, failed = parsers.read_cells(parser, pl.Series(list(texts)), ())
    return dict(zip(texts, values, strict=True)) | dict(
        zip(failed, parser.reasons(failed), strict=True)
    )


def times(texts, zone="Europe/London", **mapping):
    mapping = Mapping(**{"known_at": "2026-06-01T00:00", "date_order": "dmy"} | mapping)
    return outcomes(TimestampParser(mapping, zone).parser(zone), texts)


def field(name, texts, scale=None):
    return outcomes(field_parser(name, parsers.number(), scale, []), texts)


def test_the_spellings_of_six_in_the_evening():
    written = [
        *("14/06/2026 1800 hrs", "14/06/2026 1800H", "14/06/2026 18:00 hrs", "14/06/2026 6pm"),
        *("14 Jun 2026 6 p.m.", "June 14, 2026 at 6PM", "14/06/2026 18h", "14/06/2026 18:00 PM"),
        *("14/06/2026 18:00 BST", "14/06/2026 18:00 (LT)", "14/06/2026 1700Z", "14JUN26 1800"),
        *("2026-06-14 19:00 CEST", "2026-06-15 01:00 UTC+8", "2026-06-14 19:00 Europe/Paris"),
        *("18:00 14/06/2026", "1800 hrs 14 Jun 2026", "14 juin 2026 à 18h00", "20260614 1800"),
        *("14 de junio de 2026 18:00", "14.06.2026 18:00 Uhr", "2026-06-14 오후 6:00:00"),
        *("14/06 18:00", "14.06. 18:00", "14/06 1800", "Sun 14 Jun 1800", "Jun 14 6pm"),
        *("14-Jun 1800 LT", "6月14日 18時", "6月14日(日) 18:00", "14/06/2026 18:00 (TBC)"),
        *("14/06/2026 @ 1800", "14/06/2026 1800 hrs LT", "14/06/2026 18:00 local time"),
    ]
    written += ["14/06/2026 18:00 (est)"]
    assert times(written) == dict.fromkeys(written, datetime(2026, 6, 14, 17, tzinfo=UTC))


def test_noon_and_both_midnights():
    hours = {"14/06/2026 24:00": 24, "14/06/2026 2400": 24, "14/06/2026 12am": 0, "14/06 noon": 12}
    start = datetime(2026, 6, 14, tzinfo=UTC)
    read = times(hours, "UTC")
    assert {text: (at - start).total_seconds() / 3600 for text, at in read.items()} == hours


@pytest.mark.parametrize("mapping", [{}, {"time_format": "%d/%m %H:%M"}])
def test_a_date_without_a_year_is_the_nearest(mapping):
    read = times(["30/12 06:00", "02/01 06:00"], known_at="2026-12-28T06:00", **mapping)
    assert [at.year for at in read.values()] == [2026, 2027]


def test_what_is_not_yet_known_is_empty():
    written = ["TBC", "t.b.a.", "AM", "14/06/2026 PM", "14 Jun TBC", "?", "0001-01-01T00:00:00"]
    written += ["9999-12-31T23:59:59-05:00", "1900-01-01", "01/01/1970 00:00", "0000-00-00 00:00"]
    assert times(written) == dict.fromkeys(written)


def test_each_bad_time_has_its_own_cause():
    causes = {
        "14/06/2026": "no time of day",
        "14 Jun 2026": "no time of day",
        "Jun 14 2026": "no time of day",
        "06:00": "no date",
        "31/06/2026 06:00": "no such date, with the day first",
        "14/06/2026 25:00": "no day has that time",
        "14/06/2026 06:00-08:00": "span of time",
        "14/06/2026 0600-0800": "span of time",
        "14/06/2026 06:00 IST": "not a zone that is known in Europe/Paris",
        "2026-06-14 06:00+15:00": "at most 14 hours",
        "14/06/1026 06:00": "from 1990 to 2099",
        "Wed 14 Jun 06:00": "on that weekday",
        "2026-10-25 02:30": "comes twice",
        "2026-03-29 02:30": "is skipped",
        "soon": "time_format",
    }
    read = times(causes, "Europe/Paris")
    assert {
        text: read[text] for text, cause in causes.items() if cause not in str(read[text])
    } == {}


@pytest.mark.parametrize(
    ("header", "port", "zone"),
    [
        ("ETA (UTC+8)", "Europe/London", "UTC+08:00"),
        ("ETA（UTC＋8）", "Europe/London", "UTC+08:00"),
        ("ETA GMT-3:30", "Europe/London", "UTC-03:30"),
        ("Time (CST)", "Asia/Shanghai", "UTC+08:00"),
        ("Time (CST)", "America/Chicago", "UTC-06:00"),
        ("eta_ist", "Asia/Kolkata", "UTC+05:30"),
        ("ETA [GST]", "Asia/Dubai", "UTC+04:00"),
        ("Time (GMT/BST)", "Europe/London", "Europe/London"),
        ("ETA (local time)", "Europe/London", "Europe/London"),
        ("ETA (IST)", "America/Chicago", None),
    ],
)
def test_a_zone_in_a_header(header, port, zone):
    assert resolve_zone(split_zone(header)[1], port) == zone


@pytest.mark.parametrize(
    ("title", "zone"),
    [
        ("Expected arrivals\nAll times are UTC,,,", "UTC"),
        ("Arrivals (GMT+8)", "GMT+8"),
        ("Times shown in Pacific/Auckland", "Pacific/Auckland"),
        ("All times local, not UTC", "local"),
        ("Time zone:,BST", "BST"),
        ("Times are Greenwich Mean Time. Add an hour for BST", "UTC"),
        ("Printed 12/03/2026 06:00 UTC", None),
        ("WEST QUAY ARRIVAL TIMES", None),
        ("Berthing times in West Dock", None),
        ("Container terminal (West)", None),
    ],
)
def test_a_zone_in_a_title(title, zone):
    assert stated_zone(title) == zone


def test_an_estimate_is_no_zone():
    assert split_zone("ETA (est)") == ("ETA (est)", None)
    assert resolve_zone("EST", "Europe/London") is None
    assert resolve_zone("EST", "America/Chicago") == "UTC-05:00"


def test_units_and_years_in_a_title():
    title = "LOA in metres, draughts in feet"
    assert [stated_scale(title, f) for f in ("length_m", "draught_m", "beam_m")] == [
        1,
        0.3048,
        None,
    ]
    assert stated_scale("All dimensions in feet", "beam_m") == 0.3048
    assert str(stated_day("Sailings, March 2019")) == "2019-03-15"
    assert str(stated_day("Tide table 2027")) == "2027-07-02"
    assert stated_day("Pier 2000\n© 2019 The port") is None


def test_lengths_in_any_unit():
    metres = {"600'": 182.88, "590 ft": 179.832, "32' 06\"": 9.906, "32′-6″": 9.906, "950 cm": 9.5}
    metres |= {"32 ft 6 in": 9.906, "9m50": 9.5, "TBC": None, "-999": None, "9999": None}
    assert field("length_m", metres) == metres
    assert field("length_m", ["30.48 m", "100", "100'"], scale=0.3048) == pytest.approx(
        {"30.48 m": 100, "100": 100, "100'": 100}
    )
    assert "must be a number" in field("length_m", ["32' 14\""])["32' 14\""]


def test_the_deeper_end_is_the_draught():
    metres = {"9.1/10.4": 10.4, "10,4 / 9,1 m": 10.4, "F 9.1 A 10.4": 10.4, "32/30 ft": 9.7536}
    assert field("draught_m", metres) == metres
    assert "more than one number" in field("length_m", ["180/28"])["180/28"]


def test_degrees_and_minutes_and_points():
    west = ["004°03.000' W", "4 03.0W", "W4.05", "4°3'0\"W", "-4° 3'", "00403.000W", "4-03W"]
    west += ["POINT (-4.05 51.95)", "SRID=4326;POINT Z(-4.05 51.95 0)"]
    assert field("longitude", west) == dict.fromkeys(west, -4.05)
    read = field("latitude", ["POINT(-4.05 51.95)", "0°30'S", "4°03'W", "51°75'N"])
    point, south, swapped, minutes = read.values()
    assert (point, south) == (51.95, -0.5)
    assert "swapped" in swapped
    assert "less than 60" in minutes
