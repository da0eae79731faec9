"""`discover` fits the defaults to history, and a plan says where it rests on a guess."""

from datetime import timedelta

import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.derive.discover import discover
from ports import TWO_BERTHS, at, stamp

LOG = 'layout = "movements"\ntimes = "{}"\nanchorage_prefixes = ["Roads"]'
LOG_HEADER = "time,movement,from_berth,berth,vessel"


def busy_history(port):
    """Each day two ships wait three days and berth together. Those under 150 m take no pilot."""
    rows = []
    for day in range(-20, 0):
        times = ",".join(stamp(24 * day + hours) for hours in (-70, 0, 10))
        rows += [
            f"ORE {-day},Bulk,bulk carrier,Iron ore,{150 - day},yes,{times}",
            f"OIL {-day},Oil,tanker,,{150 + day},no,{times}",
        ]
    return port.load("calls", "vessel,berth,type,commodity,length,pilot,roads_at,ata,atd", *rows)


def test_discover_fits_the_untouched_defaults_and_the_plan_names_its_guesses(port):
    busy_history(port)
    found = discover(port.workspace)
    assert {guess.setting: guess.value for guess in found.guesses} == {
        "channel.headway": "0min",
        "planning.max_wait": "3d",
        "costs.unserved_call": 90_000,
        "pilots.from_length_m": 150,
    }
    assert [(b.vessel_types, b.cargoes, b.types_from_history, b.slots) for b in found.berths] == [
        (("bulk",), ("iron ore",), True, 1),
        (("tanker",), (), True, 1),
    ]
    text = port.workspace.settings.read_text()
    assert discover(port.workspace).guesses == ()
    assert port.workspace.settings.read_text() == text

    port.load(
        "calls",
        "vessel,berth,type,gross_tonnage,eta,etd",
        f"BIG,Bulk,bulk carrier,40000,{stamp(10)},{stamp(14)}",
        f"COASTER,Bulk,bulk carrier,499,{stamp(12)},{stamp(20)}",
        f"STRAY,,tanker,499,{stamp(10)},{stamp(14)}",
    )
    schedule = port.plan(method="fcfs")
    big, coaster, stray = sorted(schedule.calls, key=lambda call: call.vessel)
    assert big.assumptions == ("length 226 m", "transit time", "guessed need of a pilot")
    assert coaster.assumptions == ("length 52 m", "transit time", "guessed slots")
    assert (stray.berth_id, stray.berthed_at) == ("Oil", big.berthed_at)
    assert any("channel.headway = 0min" in note for note in schedule.version.summary.notes)

    port.settings(text.replace('headway = "0min"', 'headway = "30min"'))
    assert [guess.setting for guess in discover(port.workspace).overruled] == ["channel.headway"]
    assert port.workspace.port().channel.headway == timedelta(minutes=30)


def test_a_stated_default_stays_and_a_missing_key_is_added(port):
    busy_history(port.settings('timezone = "UTC"\nplanning = { max_wait = "24h" }  # ours\n'))
    assert [guess.setting for guess in discover(port.workspace).overruled] == ["planning.max_wait"]
    settings = port.workspace.port()
    assert (settings.planning.max_wait, settings.channel.headway) == (timedelta(1), timedelta(0))
    with pytest.raises(InputError, match=r"Did you mean 'channel\.headway'"):
        port.settings('timezone = "UTC"\n[guessed]\n"channel.headwy" = "0min"').workspace.port()


def test_ferries_and_regulars_take_no_pilot_unless_a_record_asks(port):
    visits = [f"SHUTTLE,Ramp,ro-ro,,{stamp(h)},{stamp(h + 1)}" for h in (-14, -2, 10, 22)]
    port.load(
        "calls",
        "vessel,berth,type,pilot,eta,etd",
        *visits,
        f"STAR,Pier,ferry,,{stamp(10)},{stamp(11)}",
        f"MOON,Pier,ferry,,{stamp(-10)},{stamp(-9)}",
        f"NEW,Pier,ferry,yes,{stamp(15)},{stamp(16)}",
        f"TRAMP,Quay,ro-ro,,{stamp(10)},{stamp(20)}",
    )
    types = {berth.id: berth.vessel_types for berth in discover(port.workspace).berths}
    assert types == {"Pier": ("ferry",), "Quay": ("ro-ro",), "Ramp": ("ferry",)}
    jobs = (each for each in port.plan(method="fcfs").activities if each.kind == "pilotage")
    assert {job.vessel for job in jobs} == {"NEW", "TRAMP"}


@pytest.mark.parametrize("times", ["actual", "scheduled"])
def test_a_gap_between_two_lines_of_a_log_is_no_transit(port, times):
    moves = ((-40, "in", "Roads"), (-30, "out", "Roads"), (-22, "in", "N1"), (-10, "out", "N1"))
    lines = (f"{stamp(h)},{way},,{place},A" for h, way, place in (*moves, (-2, "in", "Roads")))
    port.settings(TWO_BERTHS).load("calls", LOG_HEADER, *lines, mapping=LOG.format(times))
    derive(port.workspace)
    assert port.rows("SELECT other_end, transit_h FROM movements") == [(None, None)] * 2


@pytest.mark.parametrize(
    ("seen_h", "source", "planned_h"),
    [
        ((2, 2), "default, as history is too thin", 1),
        ((9, 9, 9), "default, as history is implausible", 1),
        ((2, 2, 2), "berth median (records)", 2),
    ],
)
def test_a_doubtful_transit_gives_way_to_the_default(port, seen_h, source, planned_h):
    past = (
        f"P{n},N1,,{stamp(-24 * n - hours)},{stamp(-24 * n)},{stamp(5 - 24 * n)}"
        for n, hours in enumerate(seen_h, 1)
    )
    header = "vessel,berth,eta,pilot_boarded_at,ata,atd"
    port.settings(TWO_BERTHS).load("calls", header, f"A,N1,{stamp(12)},,,", *past)
    schedule = port.plan(method="fcfs")
    (call,) = schedule.calls
    assert (call.transit_source, call.inbound_at) == (source, at(12 - planned_h))
    noted = any("too thin or implausible" in note for note in schedule.version.summary.notes)
    assert noted == (planned_h == 1)


def test_default_durations_do_not_make_a_ship_miss_the_timetable(port):
    moves = [(5.5, "in,,N1"), (8, "shift,N1,N2"), (12, "out,,N2"), (13, "in,,N1"), (15, "out,,N1")]
    lines = (f"{stamp(hours)},{move},A" for hours, move in moves)
    port.settings('timezone = "UTC"\n[[berths]]\nid = "N1"\n[[berths]]\nid = "N2"')
    port.load("calls", LOG_HEADER, *lines, mapping=LOG.format("scheduled"))
    # At 05:00 the default night shift's time for a rest is just ending, which must hold nobody.
    assert [(c.berthed_at, c.departs_at) for c in port.plan(as_of=5, method="fcfs").calls] == [
        (at(5.5), at(8)),
        (at(8.75), at(12)),
        (at(13), at(15)),
    ]


@pytest.mark.parametrize(("waited_h", "slots"), [(0, 2), (30, 1)])
def test_a_few_overlaps_give_a_berth_no_second_slot_if_its_ships_queue(port, waited_h, slots):
    """Each stay follows the last at once, but every fifth is on record as lasting 3 h longer."""
    times = ((10 * n - waited_h, 10 * n, 10 * n + 10 + 3 * (n % 5 == 0)) for n in range(-22, -2))
    rows = (f"S{n},N1,{','.join(map(stamp, own))}" for n, own in enumerate(times))
    port.load("calls", "vessel,berth,roads_at,ata,atd", *rows)
    assert [berth.slots for berth in discover(port.workspace).berths] == [slots]
