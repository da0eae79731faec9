"""Arrivals as quantiles: from AIS, and from how well the port's ETAs have been kept."""

from datetime import timedelta

import numpy as np
import pytest

from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.estimate.lateness import arrival_trials
from berthwise.tasks.plan.demand import expected_calls
from berthwise.warehouse.database import reading
from ports import AIS_HEADER, at, stamp

MILE_DEG = 1852 / 111_195
MINUTES = timedelta(minutes=3)


def settings(*berths):
    return (
        'name = "Port of Skarvik"\ntimezone = "UTC"\npilot_boarding = [0, 0]\n'
        '[channel]\nheadway = "0min"\n[pilots]\nshifts = []\n'
    ) + "".join(f'[[berths]]\nid = "{name}"\ntransit = "1h"\n' for name in berths)


def fix(mmsi, hour, south_nm, speed, course=0, east_nm=0):
    where = f"{-south_nm * MILE_DEG:.6f},{east_nm * MILE_DEG:.6f}"
    return f"{mmsi},{stamp(hour)},{where},{speed},{course},511,,,,70"


def expected(port, hour=0):
    derive_if_stale(port.workspace)
    with reading(port.workspace) as connection:
        demand = expected_calls(connection, port.workspace.port(), at(hour), at(hour + 48))
    return {call.name: call for call in demand.calls}, demand.notes


def test_a_ship_that_cannot_make_its_eta_is_planned_when_it_can_come(port, cli):
    # Each ship's ETA, and its fixes: the hour, the miles out, the speed and the course.
    ships = {
        "LATE": (6, [(0, 120, 12), (1, 5, 12)]),
        "CLOSE": (10.5, [(0, 120, 12)]),
        "SPARE": (40, [(0, 60, 12)]),
        "MOORED": (6, [(0, 280, 0)]),
        "CAN HURRY": (6, [(0, 90, 0)]),
        "GLITCH": (6, [(-0.2, 50, 12), (0, 900, 12)]),
        "WEIGHED": (-5, [(-1, 6, 0), (0, 4, 6)]),
        "OVERDUE": (-30, [(0, 24, 12)]),
        "FAR": (6, [(0, 1200, 12)]),
        "SAYS SO": (6, [(0, 48, 12)]),
        "ELSEWHERE": (6, [(0, 48, 12)]),
        "UNSEEN": (6, []),
    }
    voyages = {"SAYS SO": f"NLRTM>SKARVIK,{stamp(14)}", "ELSEWHERE": f"PORT SAID,{stamp(14)}"}
    mmsis = dict(zip(ships, range(299_000_001, 299_000_099), strict=False))
    port.settings(settings(*ships))
    port.load(
        "calls",
        "vessel,mmsi,length,berth,eta,etd,ata,atd",
        f"GONE,,200,FAR,,,{stamp(-90)},{stamp(-80)}",
        *(
            f"{n},{mmsis[n]},200,{n},{stamp(eta)},{stamp(eta + 4)},,"
            for n, (eta, _) in ships.items()
        ),
        f"LATE,{mmsis['LATE']},200,UNSEEN,{stamp(13)},{stamp(16)},,",
    )
    port.load(
        "ais",
        f"{AIS_HEADER},destination,eta",
        *(
            f"{fix(mmsis[name], *each)},{voyages.get(name, ',')}"
            for name, (_, fixes) in ships.items()
            for each in fixes
        ),
    )
    calls = port.planned(0, method="fcfs")

    comes = {name: call.expected_at for name, call in calls.items() if call.cannot_make_eta}
    hours = {"LATE": 11, "LATE (2)": 15, "MOORED": 21, "OVERDUE": 3, "SAYS SO": 15}
    assert comes.keys() == hours.keys()
    assert all(abs(comes[name] - at(hour)) < MINUTES for name, hour in hours.items())
    assert all(c.expected_at == c.requested_at for n, c in calls.items() if n not in comes)
    late = calls["LATE"]
    assert (late.requested_at, late.waiting_h, late.handling_h) == (at(6), 0, 4)
    assert late.expected_at <= late.berthed_at <= at(11.25)
    assert late.arrival_p50_at <= late.expected_at < late.arrival_p80_at < late.arrival_p95_at
    assert abs(calls["CLOSE"].arrival_p50_at - at(11)) < MINUTES
    assert {name: calls[name].arrival_source for name in ("LATE", "SPARE", "WEIGHED")} == {
        "LATE": "AIS distance over speed",
        "SPARE": "as declared",
        "WEIGHED": "at the port",
    }
    assert calls["UNSEEN"].arrival_p80_at is None and "FAR" not in calls

    marked = port.rows("SELECT vessel FROM current_schedule WHERE cannot_make_eta")
    assert {name for (name,) in marked} == hours.keys()
    printed = cli("schedules", "show", "-w", port.root).out.replace("\n  ", " ")
    assert "LATE !" in printed and "CLOSE !" not in printed
    assert "FAR cannot make its ETA of Mon 10 06:00: it was last seen 1,200 nm out" in printed


def test_the_way_round_a_headland_is_learned_from_earlier_ships(port):
    """Ships 60 nm south must go 45 nm east and 15 south first, and then make for the port."""
    corners = np.array([(60, 0), (75, 45), (0, 0), (-5, 0)])
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))]
    courses = np.degrees(np.arctan2(*(np.diff(corners, axis=0) * (-1, 1)).T[::-1])) % 360
    rows = []
    for ship in range(3):
        for miles in np.arange(0, along[-1], 1.0):
            south, east = (np.interp(miles, along, corners[:, axis]) for axis in (0, 1))
            course = round(courses[np.searchsorted(along, miles, "right") - 1])
            rows.append(
                fix(299_000_001 + ship, -40 + 10 * ship + miles / 12, south, 12, course, east)
            )
    rows += [fix(299_000_009, hour, 60, 12, round(courses[0])) for hour in (-20, 0)]
    port.settings(settings("N1"))
    port.load("ais", AIS_HEADER, *rows)
    port.load("calls", "vessel,mmsi,berth,eta", f"NEXT,299000009,N1,{stamp(7)}")

    call = expected(port)[0]["NEXT"]
    assert (call.arrival.source, call.arrival.cannot_make_eta) == ("AIS along earlier ways", True)
    assert call.arrival.way_nm == pytest.approx(along[2], abs=1)
    assert abs(call.eta - at(along[2] / 12 + 1)) < 3 * MINUTES
    # Before the third ship had come in, there was only the great circle.
    assert expected(port, -20)[0]["NEXT"].arrival.way_nm == pytest.approx(60, abs=0.1)


def history(port, late_h, stay_h=2, berths=60):
    """Load 60 past calls, ten hours apart, and one to come."""
    port.settings(settings(*(f"B{n}" for n in range(60))))
    rows = [
        f"S{n},B{n % berths},{stamp(eta)},{stamp(eta + late)},{stamp(eta + late + stay_h)}"
        for n, (eta, late) in enumerate(zip(range(-700, -100, 10), late_h, strict=True))
    ]
    port.load("calls", "vessel,berth,eta,ata,atd", *rows, f"NEXT,B0,{stamp(20)},,")
    calls, notes = expected(port)
    return calls["NEXT"], notes


def test_an_eta_is_put_off_where_that_would_have_helped(port):
    call, notes = history(port, [4, 5, 5, 5, 7, 9] * 10)
    assert (call.requested_at, call.eta, call.arrival.cannot_make_eta) == (at(20), at(25), False)
    assert call.arrival_quantiles == (at(25), at(27), at(29))
    assert any("usually come late" in note and "NEXT" in note for note in notes)
    # Six hours after its ETA, only the later errors are still possible.
    assert expected(port, 26)[0]["NEXT"].arrival_quantiles == (at(27), at(29), at(29))
    # AIS moves the median, and its assumed spread gives way to the narrower one that was measured.
    port.load("ais", AIS_HEADER, fix(299_000_001, 0, 360, 12).replace("511,", "511,NEXT"))
    seen = expected(port)[0]["NEXT"].arrival_quantiles
    assert all(abs(got - at(hour)) < MINUTES for got, hour in zip(seen, (31, 33, 35), strict=True))


@pytest.mark.parametrize(
    "past",
    [
        {"late_h": [5] * 40 + [0] * 20},
        {"late_h": [-20, -9, 2, 2, 11, 25] * 10},
        {"late_h": [5] * 60, "stay_h": 9.5, "berths": 1},
    ],
    ids=["no longer late", "scattered", "queueing for the berth"],
)
def test_an_eta_stands_where_it_would_not(port, past):
    call, _ = history(port, **past)
    assert call.eta == at(20) < call.arrival_quantiles[0]


def test_the_error_depends_on_the_notice(port):
    """ETAs given two days ahead are up to 12 h out, and are put right five hours before arrival."""
    rows = []
    for n, came in enumerate(range(-700, -100, 10)):
        said = [(came - (-12, -6, 0, 6, 12)[n % 5], came - 60, ""), (came, came - 5, "")]
        said.append((came + 1, came + 2, stamp(came)))
        rows += [f"C{n},S{n},B,{stamp(eta)},{stamp(known)},{ata}" for eta, known, ata in said]
    rows += [f"{name},{name},B,{stamp(eta)},{stamp(-1)}," for name, eta in (("A", 4), ("Z", 45))]
    port.settings(settings("B"))
    port.load("calls", "call_ref,vessel,berth,eta,known_at,ata", *rows)

    calls, _ = expected(port)
    # Only a ship that is very late still has its first ETA at four hours' notice.
    assert calls["A"].arrival.quantiles_h == (0, 0, 12)
    assert calls["Z"].arrival.quantiles_h == (0, 6, 12)

    with reading(port.workspace) as connection:
        trials = list(arrival_trials(connection, port.workspace.port(), at(-800), at(0)))
    assert [each.observed_h for each in trials] == [-12, -6, 0, 6, 12] * 12
    assert not any(each.quantiles_h for each in trials[:20]) and trials[-1].quantiles_h[2] == 12
