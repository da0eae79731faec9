"""Each condition of a restriction, asked about one movement."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from astral import Observer, sun

from berthwise.schemas.documents import validate
from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.port import Dimensions, Port
from berthwise.schemas.settings.vessel_types import TYPE_OF
from berthwise.tasks.ingest.words import word_file
from berthwise.tasks.plan.call import Call
from berthwise.tasks.plan.grid import Grid
from berthwise.tasks.plan.movement import Movement
from berthwise.tasks.plan.rules.apply import allowed_windows
from berthwise.tasks.plan.rules.protocol import PortConditions
from berthwise.tasks.plan.tide_table import Tide
from berthwise.tasks.plan.weather import Weather
from ports import MIDNIGHT, at

TANKER = Call(
    name="ALFA",
    vessel_id="a",
    stay_id="a",
    vessel_type="tanker",
    cargo="Crude oil",
    size=Dimensions(length_m=240, beam_m=40, draught_m=9),
    assumed=(),
    departure_draught_m=13,
    eta=MIDNIGHT,
)
NO_TIDE = Tide(*np.empty((3, 0)))


def settings(rule, **port):
    whole = {"timezone": "UTC", "berths": [{"id": "Q1", "terminal": "Oil"}, {"id": "Q2"}]} | port
    return validate(Port, whole | {"restrictions": [{"name": "R"} | rule]}, "port.toml")


def allowed(rule, call=TANKER, way="in", tide=NO_TIDE, weather=None, day=MIDNIGHT, step=60, **port):
    """Ask about a movement of one hour that may start at any time of one day."""
    port, steps = settings(rule, **port), 60 // step
    movement = Movement(call, way, port.berths[:1], steps, 0, 23 * steps)
    series = {
        name: np.array([(at(hour).timestamp(), value) for hour, value in own.items()])
        for name, own in (weather or {}).items()
    }
    grid = Grid(day, timedelta(minutes=step))
    return allowed_windows(movement, PortConditions(port, grid, tide, Weather(series)))


def tide_of(hours, heights, turns):
    seconds = [at(hour).timestamp() for hour in hours]
    return Tide(*np.array([seconds, heights, turns], float))


EXTREMES = tide_of(range(-6, 37, 6), [4, 0] * 4, [1, -1] * 4)
SERIES = tide_of(h := np.arange(-6, 37, 0.1), np.round(2 - 2 * np.cos(h * np.pi / 6), 1), 0 * h)


@pytest.mark.parametrize(
    ("begins", "depression"), [("civil twilight", 6), ("nautical twilight", 12)]
)
def test_the_whole_movement_lies_between_dawn_and_dusk(begins, depression):
    rule, place = {"daylight": True, "daylight_from": begins}, (52.0, 4.0)
    ((first, last),) = allowed(rule, step=1, pilot_boarding=place).windows
    dawn, dusk = (f(Observer(*place), MIDNIGHT.date(), depression) for f in (sun.dawn, sun.dusk))
    assert abs(at(first / 60) - dawn) < timedelta(minutes=2)
    assert abs(at(last / 60 + 1) - dusk) < timedelta(minutes=2)


def test_the_polar_day_bars_nothing_and_the_polar_night_all():
    summer, winter = (
        allowed(
            {"daylight": True}, day=datetime(2025, month, 21, tzinfo=UTC), bbox=(15, 78, 16, 79)
        )
        for month in (6, 12)
    )
    assert (summer.windows, winter.windows) == (((0, 23),), ())
    assert winter.reason.startswith('under "R" it may move only by daylight')


@pytest.mark.parametrize(
    ("hours", "zone", "day", "windows"),
    [
        (["06:00", "22:00"], "UTC", 10, ((6, 21),)),
        ([["22:00", "02:00"], ["02:00", "03:30"]], "UTC", 10, ((0, 2), (22, 23))),
        # The clocks go forward at 01:00 UTC on this day.
        (["01:00", "09:00"], "Europe/Amsterdam", 30, ((0, 6), (23, 23))),
    ],
)
def test_hours_go_by_the_clock_on_the_wall(hours, zone, day, windows):
    assert (
        allowed({"hours": hours}, day=MIDNIGHT.replace(day=day), timezone=zone).windows == windows
    )


@pytest.mark.parametrize("tide", [EXTREMES, SERIES], ids=["extremes", "rounded series"])
@pytest.mark.parametrize(
    ("rule", "windows"),
    [
        ({"tide": "flood"}, ((0, 5), (12, 17))),
        ({"tide": "ebb"}, ((6, 11), (18, 23))),
        ({"tide": "high water", "tide_within": "2h"}, ((4, 7), (16, 19))),
        ({"tide": "low water", "tide_within": "1h"}, ((0, 0), (11, 12), (23, 23))),
        (
            {"tide": "slack water", "tide_within": "1h"},
            ((0, 0), (5, 6), (11, 12), (17, 18), (23, 23)),
        ),
    ],
)
def test_the_state_of_the_tide(rule, windows, tide):
    found = allowed(rule, tide=tide)
    assert (found.windows, found.warnings) == (windows, ())


def test_a_table_of_high_waters_alone_tells_high_water_and_not_the_flood():
    highs = tide_of(range(-6, 37, 12), [4] * 4, [1] * 4)
    near = allowed({"tide": "high water", "tide_within": "2h"}, tide=highs)
    assert (near.windows, near.warnings) == (((4, 7), (16, 19)), ())
    assert "no tide data" in allowed({"tide": "flood"}, tide=highs).warnings[0]


def test_the_worse_of_two_forecasts_holds_between_them():
    weather = {
        "wind_kn": {0: 10, 3: 30, 6: 28, 9: 10, 12: 10},
        "visibility_nm": {hour: 0.2 if hour == 20 else 0.5 for hour in range(25)},
    }
    found = allowed({"max_wind_kn": 28, "min_visibility_nm": 0.5}, weather=weather)
    assert found.windows == ((6, 18), (21, 23))
    assert found.warnings == (
        'is not checked against "R" where there is no wind data, as at Mon 10 13:00',
    )
    assert allowed({"max_gust_kn": 29}, weather=weather).windows == ((6, 23),)


@pytest.mark.parametrize(
    "rule", [{"daylight": True}, {"tide": "ebb"}, {"max_gust_kn": 30}, {"min_visibility_nm": 1}]
)
def test_missing_data_bars_nothing_and_warns(rule):
    found = allowed(rule)
    assert found.windows == ((0, 23),)
    assert found.warnings[0].startswith('is not checked against "R", since there is no ')


@pytest.mark.parametrize(
    ("to", "changes", "way", "held", "unknown"),
    [
        ({"vessel_types": ["tanker"], "from_length_m": 240}, {}, "in", True, None),
        ({"vessel_types": ["Gas"]}, {}, "in", False, "type"),
        ({"vessel_types": ["gas"]}, {"vessel_subtype": "oil"}, "in", False, None),
        ({"vessel_types": ["cargo"]}, {"vessel_type": None}, "in", False, "type"),
        ({"cargoes": ["crude"], "berths": ["oil"]}, {}, "in", True, None),
        ({"cargoes": ["rude"]}, {}, "in", False, None),
        ({"lines": ["Blue"], "berths": ["Q2"]}, {}, "in", False, None),
        ({"under_length_m": 240}, {}, "in", False, None),
        ({"from_beam_m": 40}, {"assumed": ("beam_m",)}, "in", True, "beam"),
        ({"from_draught_m": 12}, {}, "in", False, None),
        ({"from_draught_m": 12}, {"assumed": ("draught_m",)}, "out", True, None),
        ({"direction": "in"}, {}, "out", False, None),
    ],
)
def test_whom_a_restriction_applies_to(to, changes, way, held, unknown):
    found = allowed(
        {"applies_to": to, "hours": ["06:00", "22:00"]}, replace(TANKER, **changes), way
    )
    assert ("R" in found.by_rule) == held
    assert [each.rpartition(" ")[2] for each in found.warnings] == [unknown] * bool(unknown)


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ({}, "restricts nothing"),
        ({"tide": "high water"}, "Add tide_within"),
        ({"tide": "flood", "tide_within": "1h"}, "Remove it"),
        ({"daylight": True, "applies_to": {"berths": ["Q11"]}}, "Did you mean 'Q1'"),
        ({"daylight": True, "applies_to": {"vessel_types": ["tankers"]}}, "Did you mean 'tanker'"),
    ],
)
def test_a_restriction_that_could_never_bite_is_refused(rule, said):
    with pytest.raises(InputError, match=said):
        settings(rule)


def test_the_settings_know_every_type_that_a_file_is_read_as():
    read = {name: entry["type"] for name, entry in word_file("cell_words/vessel_types").items()}
    assert read.items() <= TYPE_OF.items()
