import pytest

from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.mapping import CHARTER_FIELDS
from berthwise.schemas.tables.charters import CHARTER_ROWS
from berthwise.tasks.ingest.inbox import ingest_from_inbox
from berthwise.tasks.ingest.kinds import charters
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.ingest.readers.decompress import ReadLimits
from ports import ROOT, at, stamp
from samples import workbook

HEADER = "charter_ref,vessel,arrival,laytime,demurrage,tonnes,hangar"
CARGO = "SELECT charter_id, list(tonnes ORDER BY line) FROM cargo_batches GROUP BY ALL ORDER BY 1"


def test_the_example_through_the_command(cli, port):
    found = cli(
        "ingest", "charters", ROOT / "examples/charters.csv", "-w", port.root, "--json"
    ).json
    assert (found["rows_read"], found["rows_loaded"]) == (9, 9)
    assert port.rows(CARGO)[1] == ("C-102", [12000, 8000, 12000])
    assert port.rows("SELECT vessel_name, terms, positions FROM charters WHERE laytime_h = 20") == [
        ("Cinder Point", "SSHEX", "B1;B2")
    ]
    stored = [row[0] for row in port.rows("DESCRIBE internal.charter_rows")][3:]
    assert set(stored) == set(CHARTER_ROWS.columns) == set(CHARTER_FIELDS) == set(charters.NAMES)


def test_batches_that_are_alike_all_count_and_a_later_file_replaces_them(port):
    row, other = f"C1,A,{stamp(1)},10,2400,500,H", f"C2,B,{stamp(1)},10,2400,700,H"
    assert port.load("charters", HEADER, row, row, ",,,,,600,I", other).rows_loaded == 4
    assert port.rows(CARGO) == [("C1", [500, 500, 600]), ("C2", [700])]
    again = port.load("charters", HEADER, row)
    assert (again.rows_loaded, again.rows_duplicate) == (0, 1)
    port.load("charters", "vessel,eta,laytime,demurrage", f"b,{stamp(5)},12,100")
    port.load("charters", "charter_ref,status", "c1,Cancelled")
    assert port.rows(CARGO) == [("C1", [500]), ("C2", [700])]
    assert port.rows("SELECT upper(vessel_name), status, arrival_at FROM charters ORDER BY 1") == [
        ("A", "cancelled", None),
        ("B", "chartered", at(5)),
    ]


def test_a_charter_with_a_bad_row_is_rejected_whole(port):
    load = port.load(
        "charters",
        HEADER,
        *(f"C1,A,{stamp(1)},10,2400,500,H", ",,,,,lots,H"),
        *(f",B,{stamp(1)},10,2400,500,H", f",B,{stamp(99)},10,2400,500,H"),
        *(f"C3,C,{stamp(1)},,2400,500,H", f"C4,D,{stamp(1)},10,2400,-5,H"),
        f"C5,E,{stamp(1)},10,2400,500,H",
    )
    assert (load.rows_loaded, load.rows_rejected) == (1, 6)
    reasons = [reason for (reason,) in port.rows("SELECT reason FROM rejected_rows ORDER BY line")]
    said = ["belongs with line 3", "tonnes is 'lots'", *["own charter_ref"] * 2, "laytime is empty"]
    assert all(part in reason for part, reason in zip([*said, "'-5'"], reasons, strict=True))


def test_rows_of_several_blocks_are_checked_together(port):
    rows = [HEADER, f"C1,A,{stamp(1)},10 h,2400,500 t,H", f"C2,B,{stamp(1)},10,1,5,H", ",,,,,x,H"]
    file, limits = port.file("\n".join(rows)), ReadLimits(block_bytes=155)
    assert ingest(port.workspace, "charters", file, None, limits).rows_rejected == 2
    assert port.rows(CARGO) == [("C1", [500])]


def test_terms_and_batches_on_two_sheets_in_other_units(port):
    terms = [
        "Fixture",
        "Ship",
        "ETA",
        "Laytime (days)",
        "Demurrage (USD/h)",
        "Draft (ft)",
        "Quantity",
    ]
    sheets = {
        "Terms": [terms, [7, "A", stamp(1), 1.5, 100, 30, 9000]],
        "Cargo": [["Ship", "Quantity (kt)", "Shed"], ["A", 4, 1], [None, 5, 2]],
    }
    (port.workspace.inbox / "week.xlsx").write_bytes(workbook(**sheets))
    load = ingest_from_inbox(port.workspace, port.workspace.inbox / "week.xlsx")
    assert (load.kind, load.rows_loaded) == ("charters", 3)
    assert port.rows("SELECT laytime_h, demurrage_per_day, draught_m FROM charters") == [
        (36, 2400, 9.144)
    ]
    assert port.rows(CARGO) == [("7", [4000, 5000])]


@pytest.mark.parametrize(
    ("mapping", "read"),
    [(None, [12500.5, 1250.5, 12500]), ('decimal = "."', [12500.5, 1250.5, 12500, 12500])],
)
def test_grouped_thousands_are_read_only_where_they_are_sure(port, mapping, read):
    texts = ("12,500.5", "1.250,5" if mapping is None else "1250.5", "12 500", "12,500")
    rows = (f'V{n},"{text}",H' for n, text in enumerate(texts))
    port.load("charters", "vessel,tonnes,hangar", *rows, mapping=mapping)
    assert [tonnes for _, (tonnes,) in port.rows(CARGO)] == read


@pytest.mark.parametrize(
    ("header", "said"),
    [
        ("vessel,tonnes", "no column for hangar"),
        ("vessel,eta,laytime,demurrage,Despatch (% of demurrage)", "the unit of 'Despatch"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(port, header, said):
    with pytest.raises(InputError, match=said):
        port.load("charters", header, ",".join("1" for _ in header.split(",")))
