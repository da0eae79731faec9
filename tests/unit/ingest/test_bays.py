import pytest

from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.mapping import BAY_FIELDS
from berthwise.schemas.tables.bays import BAY_ROWS
from berthwise.tasks.ingest.inbox import ingest_from_inbox
from berthwise.tasks.ingest.kinds.bays import NAMES
from ports import ROOT, at
from samples import workbook
from staging import read

WORK = "SELECT call_ref, bay, moves FROM bay_work ORDER BY ALL"


def test_the_example_loads_once(cli, port):
    command = ["ingest", "bays", ROOT / "examples/bays.csv", "-w", port.root, "--json"]
    assert cli(*command).json["rows_loaded"] == 15
    assert cli(*command).json["rows_duplicate"] == 15
    assert port.rows(WORK)[0] == ("106", 6, 92)
    stored = [name for name, *_ in port.rows("DESCRIBE internal.bay_rows")]
    assert stored == ["load_id", "line", *BAY_ROWS.columns]
    assert set(NAMES) == set(BAY_FIELDS)


def test_each_bad_row_is_rejected_with_its_reason(port):
    bad = {
        ",2,5,": "needs a call_ref",
        "A,fore,5,": "bay is 'fore'",
        "A,,5,": "bay is empty",
        "A,6,-5,9": "discharge is '-5'",
        "A,10,1.000,": "discharge is '1.000'",
        "A,14,,": "needs moves or hours",
        "A,18,7,": "Add them up",
        "A,18,,9": "Add them up",
    }
    load = port.load("bays", "call_ref,bay,discharge,load", *bad, "A,02,5,6", "A,Bay 2,5,6", ",,,")
    assert (load.rows_loaded, load.rows_duplicate, load.rows_rejected) == (1, 1, len(bad))
    reasons = port.rows("SELECT reason FROM rejected_rows ORDER BY line")
    for said, (reason,) in zip(bad.values(), reasons, strict=True):
        assert said in reason
    assert port.rows(WORK) == [("A", 2, 11)]


def test_a_last_line_without_its_end_is_checked_with_the_rest():
    assert read("bays", "call_ref,bay,moves\nA,2,10\nA,2,20").rejected.height == 2


def test_a_later_file_revises_bay_by_bay_and_says_what_it_left(port):
    port.load("bays", "call_ref,bay,moves", "A,2,10", "A,6,20", "A,10,30", "B,2,40")
    load = port.load("bays", "call_ref,bay,moves", "A,2,10", "A,6,25")
    assert (load.rows_loaded, load.rows_duplicate) == (1, 1)
    assert "still count: 1." in load.notes[-1]
    assert port.load("bays", "call_ref,bay,moves", "A,6,20", "A,10,0").rows_loaded == 2
    assert port.rows(WORK) == [("A", 2, 10), ("A", 6, 20), ("A", 10, 0), ("B", 2, 40)]


def test_a_workbook_in_the_inbox_is_known_by_its_header(port):
    header = ["Ship", "ETA", "Bay No", "From bow (ft)", "Work (min)"]
    content = workbook(Bays=[["Stowage"], header, ["ANNA", "2025-03-10 06:00", 2, 100, 90]])
    (path := port.workspace.inbox / "stowage.xlsx").write_bytes(content)
    assert ingest_from_inbox(port.workspace, path).kind == "bays"
    stored = port.rows("SELECT vessel_name, eta, bay, offset_m, work_h FROM bay_work")
    assert stored == [("ANNA", at(6), 2, 30.48, 1.5)]


def test_what_the_header_does_not_say_needs_a_mapping(port):
    with pytest.raises(InputError, match="does not give the unit of 'work'"):
        port.load("bays", "call_ref,bay,work", "A,2,10")
    with pytest.raises(InputError, match="no column for bay"):
        port.load("bays", "call_ref,luik,work", "A,2,10")
    mapping = '[columns]\nbay = "luik"\nmoves = "work"'
    port.load("bays", "call_ref,luik,work,offset", "A,2,10,33.5 m", mapping=mapping)
    assert port.rows("SELECT bay, moves, offset_m FROM bay_work") == [(2, 10, 33.5)]
