"""Records are resolved into calls by the rules of docs/reference/calls.md."""

import csv
import io
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from berthwise.tasks.calls.notes import known_at_notes
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.derive.discover import discover
from berthwise.tasks.derive.stages import make_tables
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.warehouse.database import reading
from berthwise.warehouse.identities import vessel_key
from ports import ROOT, SHARED, TWO_BERTHS, TestPort, at, stamp

LOG = 'layout = "movements"\ntimes = "scheduled"\n'


def load(port, header, *rows, known=None, snapshot=False, mapping=""):
    """Loads rows in which a number stands for that hour."""
    lines = (",".join(c if isinstance(c, str) else stamp(c) for c in row) for row in rows)
    keys = f"snapshot = {str(snapshot).lower()}\n"
    keys += "" if known is None else f'known_at = "{stamp(known)}"\n'
    return port.load("calls", header, *lines, mapping=keys + mapping)


def resolved(port, as_of, columns):
    cutoff = as_of if isinstance(as_of, datetime) else at(as_of)
    with reading(port.workspace) as connection:
        make_tables(connection, port.workspace.port(), cutoff, ["resolved_calls"])
        return connection.execute(f"SELECT {columns} FROM resolved_calls ORDER BY ALL").fetchall()


def test_a_revision_keeps_the_rest_and_each_value_has_its_source(port):
    header = "call_ref,vessel,berth,draught_m,eta,etd,ata"
    rows = [(str(n), name, "N1", "9", 8, 18, "") for n, name in enumerate("ABC")]
    load(port, header, *rows, known=-9)
    load(port, "call_ref,eta", ("0", 14), ("2", 20), known=-5)
    load(port, "call_ref,cancelled", ("1", "yes"))
    derive(port.workspace)
    assert port.rows(
        "SELECT vessel_name, status, berth, draught_m, eta, etd FROM calls ORDER BY 1"
    ) == [
        ("A", "expected", "N1", 9, at(14), at(18)),
        ("B", "cancelled", "N1", 9, at(8), at(18)),
        ("C", "expected", "N1", 9, at(20), None),
    ]
    assert port.rows(
        "SELECT field, known_at, load_id FROM call_values WHERE call_ref = '0' ORDER BY 1"
    ) == [
        *((field, at(-9), 1) for field in ("berth", "draught_m")),
        ("eta", at(-5), 2),
        ("etd", at(-9), 1),
        ("status", at(-5), 2),
    ]


def test_a_call_that_leaves_its_own_snapshots_is_withdrawn_or_has_sailed(port):
    header = "vessel,berth,eta,etd"
    monday = [("IN", "N1", -2, 30), ("OFF", "N2", 40, 50), ("LATE", "N2", 20, 30)]
    weekly = [("LINER", "N1", 2, 8), ("LINER", "N1", 170, 176), ("LINER", "N1", 338, 344)]
    load(port, header, ("LATE", "N2", 60, 70), *weekly[1:], known=24, snapshot=True)
    load(port, header, *monday, *weekly[:2], known=0, snapshot=True)
    load(port, header, ("OTHER", "S1", 45, 50), known=1, snapshot=True, mapping='source = "south"')
    columns = "vessel_name, status, eta, departed_at"
    assert resolved(port, 25, columns) == [
        ("IN", "sailed", at(-2), at(24)),
        ("LATE", "expected", at(60), None),
        ("LINER", "expected", at(170), None),
        ("LINER", "expected", at(338), None),
        ("LINER", "sailed", at(2), at(8)),
        ("OFF", "withdrawn", at(40), None),
        ("OTHER", "expected", at(45), None),
    ]
    before = {name: row for name, *row in resolved(port, 10, "vessel_name, status, eta, stay_id")}
    assert (before["OFF"][0], before["LATE"][1]) == ("expected", at(20))
    assert ("LATE", before["LATE"][2]) in resolved(port, 25, "vessel_name, stay_id")


def test_an_unchanged_list_is_a_later_snapshot_and_a_damaged_one_withdraws_nothing(port):
    header, both = "call_ref,vessel,eta", [("1", "A", 90), ("2", "B", 90)]
    load(port, header, *both, known=0, snapshot=True)
    load(port, header, both[0], known=24, snapshot=True)
    load(port, header, *both, known=48, snapshot=True)
    damaged = load(port, header, both[0], ("2", "B", "2025-13-45 06:00"), known=72, snapshot=True)
    assert any("withdraws no call" in note for note in damaged.notes)
    statuses = [resolved(port, hour, "call_ref, status")[1][1] for hour in (25, 49, 73)]
    assert statuses == ["withdrawn", "expected", "expected"]


def test_a_log_in_snapshots_keeps_what_happened_and_drops_what_was_called_off(port):
    header = "time,movement,berth,vessel"
    first = [(2, "in", "N1", "A"), (30, "out", "N1", "A"), (28, "in", "N2", "B")]
    load(port, header, *first, (40, "out", "N2", "B"), known=0, snapshot=True, mapping=LOG)
    load(port, header, (50, "out", "N1", "A"), known=24, snapshot=True, mapping=LOG)
    assert resolved(port, 25, "vessel_name, status, eta, etd") == [
        ("A", "arrived", at(2), at(50)),
        ("B", "withdrawn", at(28), at(40)),
    ]


def test_a_ferrys_calls_stay_apart_through_cumulative_files(port):
    header = "vessel,eta,ata"
    load(port, header, ("F", 8, ""))
    load(port, header, ("F", 8, 8.5), ("F", 16, ""))
    load(port, header, ("F", 8, 8.5), ("F", 17, ""), ("F", 25, ""))
    assert resolved(port, 12, "eta, ata") == [(at(8), at(8.5)), (at(17), None), (at(25), None)]


def test_who_is_who(port):
    rows = [
        ("", "MV Heron", "", "N1", 1, -9),
        ("", "M/V HERON", "", "N1", 2, -8),
        ("", "FINCH", "9999999", "N1", 3, -9),
        ("", "WREN", "9999999", "N2", 3, -9),
        ("", "TBN", "", "N1", 4, -9),
        ("", "T.B.A.", "", "N2", 4, -9),
        ("7", "TBN", "", "N2", 5, -9),
        ("7", "SKUA", "9307839", "", 6, -8),
    ]
    load(port, "call_ref,vessel,imo,berth,eta,known_at", *rows)
    found = resolved(port, 0, "eta, vessel_id")
    assert [vessel for _, vessel in found if "unnamed" not in vessel] == [
        *("name:HERON", "name:FINCH", "name:WREN", "imo:9307839")
    ]
    assert len({vessel for _, vessel in found}) == len(found) == 6
    names = ["mv  a", "M.V.A B", "MT", "MS EAGLE", "m/s b", "TBN 2", "MV TBA", "TBILISI", "MVP"]
    in_sql = port.rows(f"SELECT internal.vessel_key(unnest({names}))")
    keys = ["A", "A B", "MT", "MS EAGLE", "B", None, None, "TBILISI", "MVP"]
    assert [key for (key,) in in_sql] == list(map(vessel_key, names)) == keys


def test_where_is_where(port):
    places = [
        ("Q1", ""),
        ('"Q2 ,Q3"', ""),
        ("Outer Anchorage", ""),
        ("Hampton Roads Terminal", ""),
        ('"Pier 3, North side"', ""),
        ("1", "North"),
        ("1", "South"),
        ("2", "South"),
    ]
    rows = [(f"V{n}", *place, n, n + 1) for n, place in enumerate(places)]
    load(port, "vessel,berth,terminal,ata,atd", *rows)
    found = discover(port.workspace)
    stays = ["Q1", "Q2", "Hampton Roads Terminal", "Pier 3, North side", "North 1", "South 1", "2"]
    assert {berth.id for berth in found.berths} == {*stays, "Q3"}
    assert [each.id for each in found.anchorages] == ["Outer Anchorage"]
    derive(port.workspace)
    assert port.rows("SELECT list(berth_id ORDER BY arrived_at) FROM berth_stays") == [(stays,)]


ROWS = st.lists(
    st.tuples(
        st.sampled_from(["", "", "1", "2"]),
        st.sampled_from(["A", "MV A", "B", "TBN"]),
        st.sampled_from(["", "N1", "N2"]),
        st.sampled_from([4, 10, 20, 60]),
        st.sampled_from(["", 70]),
        st.sampled_from(["", "", "yes"]),
    ),
    min_size=4,
    max_size=12,
)


@settings(max_examples=4, phases=[Phase.generate])
@given(
    st.lists(st.tuples(ROWS, st.booleans(), st.booleans()), min_size=4, max_size=4),
    st.permutations(range(4)).filter(lambda order: order != sorted(order)),
    st.sampled_from([30, 13]),
)
def test_the_order_of_loading_never_changes_the_calls(files, shuffled, as_of):
    def calls(order):
        with TemporaryDirectory() as folder:
            port = TestPort(Path(folder) / "port").settings(TWO_BERTHS)
            for n in order:
                rows, snapshot, is_log = files[n]
                # The last column makes each file's content its own.
                header = "call_ref,vessel,berth,eta,etd,cancelled,length_m"
                rows = [(*row, str(100 + n)) for row in rows]
                if is_log:
                    header = header.replace("eta,etd", "time,movement")
                    rows = [(*r[:4], "out" if r[4] else "in", *r[5:]) for r in rows]
                mapping = LOG if is_log else ""
                load(port, header, *rows, known=6 * n, snapshot=snapshot, mapping=mapping)
            values = "* EXCLUDE (load_id, status_load_id, assumed_load_id)"
            return resolved(port, as_of, values)

    assert calls(shuffled) == calls(range(4)) != []


@pytest.mark.realdata
def test_busans_snapshots_give_each_morning_the_calls_on_its_list(port):
    port.settings('timezone = "Asia/Seoul"')
    folder = port.workspace.inbox / "calls" / "hpnt"
    folder.mkdir(parents=True)
    (folder / "mapping.toml").write_bytes(
        (ROOT / "examples/mappings/busan-schedule.toml").read_bytes()
    )
    lists = sorted((SHARED / "data/calls/busan_hpnt_schedule").iterdir())
    for path in reversed(lists):
        (folder / path.name).write_bytes(path.read_bytes())
    for path in new_files(port.workspace):
        ingest_from_inbox(port.workspace, path)
    assert (len(lists), new_files(port.workspace)) == (7, {})

    zone = port.workspace.port().zone
    for path in lists:
        morning = datetime.strptime(path.stem[-8:], "%Y%m%d").replace(hour=6, tzinfo=zone)
        listed = [
            (row["모선항차"], row["선석"][:2], datetime.fromisoformat(row["접안예정일시"] + "+09"))
            for row in csv.DictReader(io.StringIO(path.read_text("utf-8-sig")))
        ]
        calls = resolved(port, morning, "call_ref, berth, eta, status")
        assert [call[:3] for call in calls if call[3] in ("expected", "arrived")] == sorted(listed)
    statuses = {call[0]: call[3] for call in calls}
    assert (statuses["TEST001"], statuses["HHSU004"]) == ("withdrawn", "sailed")

    with reading(port.workspace) as connection:
        make_tables(connection, port.workspace.port(), morning + timedelta(hours=1), ["stays"])
        coming = connection.sql("SELECT stay_id FROM stays WHERE NOT begun").pl()["stay_id"]
        assert known_at_notes(connection, coming) == [
            "Calls with no known_at, assumed known from the start of the day in their file's "
            "name: 3."
        ]
