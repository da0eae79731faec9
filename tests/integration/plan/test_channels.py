"""Several channels, from port.toml to a stored plan in every model."""

import tomllib

import pytest

from berthwise.dashboards.plan import plan_page
from berthwise.schemas.documents import validate
from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.port import Port
from berthwise.tasks.versions.audit import verify
from berthwise.tasks.versions.conditions import read_conditions
from berthwise.warehouse.database import reading
from ports import at, stamp

HEADER = "vessel,berth,length_m,beam_m,draught_m,eta,etd,ata,atd"
BERTHS = """
berths = [
  { id = "W1", terminal = "Box" }, { id = "W2" }, { id = "E1", terminal = "Box" },
  { id = "E2", terminal = "Oil" }, { id = "E3", terminal = "Oil" },
]
"""
PORT = f"""timezone = "UTC"
{BERTHS}
[planning]
max_wait = "12h"
max_overstay = "2h"
[pilots]
shifts = []
[channel]
headway = "30min"
"""
EAST = '[[channels]]\nid = "East"\nberths = ["e1", "Oil"]\n'
FOG = f'closures = [{{ start = "{stamp(0)}", end = "{stamp(6)}" }}]\n'


def coming(name, berth, eta=3, draught=6, beam=20):
    return f"{name},{berth},150,{beam},{draught},{stamp(eta)},{stamp(eta + 30)},,"


def leaving(name, berth, etd, beam=20, atd=""):
    return f"{name},{berth},150,{beam},6,,{stamp(etd)},{stamp(-5)},{atd}"


def planned(port, model="port-call", as_of=0, **order):
    schedule = port.plan(as_of, model=model, time_limit_s=5, **order)
    return schedule, {row.vessel: row for row in schedule.calls}, schedule.version.summary.notes


@pytest.mark.parametrize("model", ["port-call", "nautical"])
def test_each_channel_has_its_own_headway_and_passing_rule(port, model):
    port.settings(PORT + EAST + 'headway = "1h"\nwide_from_beam_m = 30\n')
    calls = coming("A", "W2", beam=40), coming("B", "E2"), coming("C", "E3")
    others = leaving("OUT", "E1", 10, beam=40), leaving("WEST", "W1", 10.5, beam=40)
    port.load("calls", HEADER, *calls, *others)
    schedule, rows, _ = planned(port, model)
    assert rows["A"].inbound_at == at(2)
    assert sorted((rows[n].inbound_at, rows[n].held_by) for n in "BC") == [
        (at(2), ()),
        (at(3), ("traffic in East",)),
    ]
    ways = {a.vessel: a.resource for a in schedule.activities if a.resource_kind == "channel"}
    assert ways == dict.fromkeys(("B", "C", "OUT"), "East") | {"A": "channel", "WEST": "channel"}

    port.load("calls", HEADER, coming("A", "W2", 11.5, beam=40), coming("B", "E2", 11, beam=40))
    _, rows, _ = planned(port, model, fresh=True)
    # Wide vessels meet in the main channel, and not in the other.
    assert (rows["A"].inbound_at, rows["WEST"].departs_at) == (at(10.5), at(10.5))
    assert sorted((rows["B"].inbound_at, rows["OUT"].departs_at)) == [at(10), at(11)]


@pytest.mark.parametrize("model", ["port-call", "nautical", "berth-tug"])
def test_each_channel_has_its_own_depth_and_closures(port, model):
    port.settings(PORT + "depth_m = 9\n" + EAST + "depth_m = 15\n" + FOG)
    calls = coming("A", "W2"), coming("DEEP", "W1", 9, 12), coming("FOG", "E2")
    port.load("calls", HEADER, *calls, coming("STUCK", "W2", 40, 12))
    schedule, rows, notes = planned(port, model)
    assert (rows["A"].berthed_at, rows["DEEP"].berth_id) == (at(3), "E1")
    assert (rows["FOG"].inbound_at, rows["FOG"].held_by) == (at(6), ("closure of East",))
    assert "needs the tide" in rows["STUCK"].unserved_reason
    assert ("may break: the headway in the channel, East" in notes[0]) == (model == "berth-tug")
    with reading(port.workspace) as connection:
        assert "East" in str(list(plan_page(schedule, read_conditions(connection, schedule))))


def test_a_closed_entrance_sends_a_ship_to_the_other_or_is_named(port, cli):
    port.settings(PORT + EAST).load("calls", HEADER, coming("A", "E1"))
    closing = ("--from", stamp(0), "--until", stamp(6), "--known-at", stamp(-1), "-w", port.root)
    assert cli("close", "east", *closing).code == 0
    row = planned(port)[1]["A"]
    assert (row.berth_id, row.berthed_at) == ("W1", at(3))
    _, rows, notes = planned(port, "berth-tug")
    assert rows["A"].inbound_at == at(6)
    assert any(note.startswith("A may use berths behind several channels") for note in notes)
    shut = FOG.strip().replace("T06", "T09")
    port.settings(PORT.replace('"W1",', f'"W1", {shut},') + EAST)
    row = planned(port, fresh=True)[1]["A"]
    assert (row.berth_id, row.inbound_at, row.held_by) == ("E1", at(6), ("closure of East",))
    assert not any(each.faults for each in verify(port.workspace, None, every=True))


def test_a_past_movement_holds_only_its_own_channel(port):
    port.settings(PORT + EAST + 'headway = "2h"\n').load("calls", HEADER, leaving("GONE", "E2", 1))
    planned(port)
    later = leaving("EAST", "E3", 2), leaving("WEST", "W2", 2)
    port.load("calls", HEADER, leaving("GONE", "E2", 1, atd=stamp(1)), *later)
    rows = planned(port, as_of=1.5)[1]
    assert (rows["EAST"].departs_at, rows["WEST"].departs_at) == (at(3), at(2))


def test_laycan_and_cranes_keep_the_channel_of_each_place(port):
    position = "length_m = 200, depth_m = 12, tonnes_per_hour = 1000"
    port.settings(f"""timezone = "UTC"
[bulk]
positions = [{{ id = "B1", {position} }}, {{ id = "B2", {position} }}]
[quay]
length_m = 400
berths = {{ Q1 = 100 }}
cranes = [{{ id = "A" }}]
cell_m = 20
step_minutes = 6
[[channels]]
id = "East"
berths = ["B2", "Quay"]
depth_m = 9
{FOG}""")
    charters = (("A", 6, "B1"), ("FOG", 6, "B2"), ("DEEP", 11, "B2"))
    port.load(
        "charters",
        "vessel,arrival,tonnes,hangar,laytime,demurrage,length,draught,positions",
        *(f"{name},{stamp(2)},4000,{name},4,2400,150,{m},{place}" for name, m, place in charters),
    )
    _, rows, notes = planned(port, "laycan")
    assert (rows["A"].berthed_at, rows["FOG"].berthed_at) == (at(2), at(7))
    assert rows["FOG"].held_by == ("closure of East",)
    assert "needs the tide" in rows["DEEP"].unserved_reason
    assert "the headway in East" in notes[0]
    calls = (f"{name},{name},180,{m},Q1,{stamp(2)}" for name, m in (("BOX", 6), ("BIG", 11)))
    port.load("calls", "call_ref,vessel_name,length_m,draught_m,berth,eta", *calls)
    port.load("bays", "call_ref,bay,offset_m,moves", "BOX,1,20,10", "BIG,1,20,10")
    _, rows, notes = planned(port, "cranes")
    assert (rows["BOX"].berthed_at, rows["BOX"].held_by) == (at(7), ("closure of East",))
    assert "needs the tide" in rows["BIG"].unserved_reason
    assert "the headway in East" in notes[0]


def settings(text):
    return validate(Port, tomllib.loads(text), "port.toml")


def test_a_channel_takes_what_it_leaves_out_from_the_main_one():
    main = PORT + "one_way = true\nunder_keel_clearance_m = 2\n" + FOG
    port = settings(main + EAST)
    east = port.channel_of("E3")
    assert (east.name, east.one_way, east.clearance_m(10), east.closures) == ("East", True, 2, ())
    assert Port.model_validate(port.model_dump(mode="json")) == port
    assert (
        settings(main + EAST + "under_keel_clearance_share = 0.1").channels[0].clearance_m(10) == 1
    )


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (EAST.replace("Oil", "Oyl"), "no berth or terminal is named 'Oyl'. Did you mean 'Oil'"),
        (EAST + '[[channels]]\nid = "South"\nberths = ["Box"]', "'East' and 'South' lead to 'E1'"),
        (EAST.replace("East", "Channel"), "'CHANNEL' appears 2 times"),
        (EAST.replace("East", "w1"), "'w1' is also the name of a berth"),
        (EAST + FOG.replace("T06", "T00"), "closures of East: .* Give a later end"),
    ],
)
def test_a_channel_that_is_unclear_is_refused(more, said):
    with pytest.raises(InputError, match=said):
        settings(PORT + more)
