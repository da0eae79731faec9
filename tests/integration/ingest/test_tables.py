"""Tables as people lay them out are read as a person would read them."""

import io
import zipfile
from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter

from berthwise.schemas.errors import InputError
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.ingest.readers.decompress import ReadLimits
from ports import at, stamp
from samples import workbook, zipped
from staging import read

CALL = ("vessel_name", "berth", "eta")


def laid_out(arrange):
    """Return a workbook of five calls, A to E in rows 2 to 6, after `arrange` has changed it."""
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet("Calls")
        sheet.write_row(0, 0, ["Vessel", "Berth", "ETA", "ETD"])
        for row, name in enumerate("ABCDE", start=1):
            berth = None if name in "AB" else "Q2"
            sheet.write_row(row, 0, [f"SHIP {name}", berth, stamp(row), stamp(20)])
        arrange(book, sheet)
    return content.getvalue()


def test_merged_hidden_and_struck_cells():
    def arrange(book, sheet):
        struck = book.add_format({"font_strikeout": True})
        sheet.merge_range("B2:B3", "Q1")
        sheet.set_row(3, options={"hidden": True})
        sheet.write("A5", "SHIP D", struck)
        sheet.write("D6", stamp(20), struck)
        old = book.add_worksheet("Old")
        old.write_row(0, 0, ["Vessel", "Berth", "ETA", "ETD"])
        old.write_row(1, 0, ["SHIP F", "Q1", stamp(1)])
        old.hide()

    rows = read("calls", laid_out(arrange))
    assert rows.values("vessel_name", "berth", "etd") == [
        ("SHIP A", "Q1", at(20)),
        ("SHIP B", "Q1", at(20)),
        ("SHIP E", "Q2", None),
    ]
    assert rows.skipped == {"hidden row": 1, "struck-out row": 1, "on a hidden sheet": 1}
    assert "Hidden sheets not read: Old." in rows.notes
    assert read("calls", laid_out(arrange), sheets=["old"]).values("vessel_name") == [("SHIP F",)]
    assert read("calls", laid_out(arrange), read_hidden_rows=True).valid.height == 4
    with pytest.raises(InputError, match=r"no sheet or section 'Cals'.*'Calls'"):
        read("calls", laid_out(arrange), sheets=["Cals"])


def test_a_filter_hides_no_call():
    def arrange(_, sheet):
        sheet.autofilter("A1:D6")
        sheet.filter_column("B", "x == Q2")
        sheet.set_row(1, options={"hidden": True})

    assert read("calls", laid_out(arrange)).valid.height == 5


PAGE = f"""<html><body><table><tr><td>Home</td><td>News</td></tr></table><p>All times are UTC+1</p>
<table><tr><th>Vessel<th>Berth<th>ETA</table><table>
<tr><td><a href="/a">SHIP&nbsp;A</a><td rowspan=2>Q1<td><s>{stamp(9)}</s> {stamp(2)}
<tr><td>SHIP B<td><span style="display:none">0</span>2025-03-10<br>03:00
<tr hidden><td>SHIP C<td>Q2<td>{stamp(4)}
<tr style="text-decoration: line-through"><td>SHIP D<td>Q2<td>{stamp(5)}</table></body></html>"""
XML_2003 = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="x"><Font ss:StrikeThrough="1"/></Style></Styles>
<Worksheet ss:Name="S"><Table>
<Row><Cell><Data>Vessel</Data></Cell><Cell><Data>Berth</Data></Cell><Cell><Data>ETA</Data></Cell></Row>
<Row><Cell><Data>SHIP A</Data></Cell><Cell ss:MergeDown="1"><Data>Q1</Data></Cell>
<Cell><Data ss:Type="DateTime">2025-03-10T01:00:00.000</Data></Cell></Row>
<Row><Cell><Data>SHIP B</Data></Cell><Cell ss:Index="3"><Data>2025-03-10 02:00</Data></Cell></Row>
<Row ss:Hidden="1"><Cell><Data>SHIP C</Data></Cell></Row>
<Row><Cell ss:StyleID="x"><Data>SHIP D</Data></Cell></Row></Table></Worksheet></Workbook>"""


def ods():
    def row(*texts, of_row="", of_cells=""):
        cell = (
            '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
        )
        cells = (
            cell.format(of_cells or 'table:number-rows-spanned="2"' * (text == "Q1"), text)
            if text
            else "<table:covered-table-cell/>"
            for text in texts
        )
        return f"<table:table-row {of_row}>{''.join(cells)}</table:table-row>"

    names = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "style"))
    content = (
        f'<office:document-content {names}><office:automatic-styles><style:style style:name="x">'
        '<style:text-properties style:text-line-through-style="solid"/></style:style>'
        '</office:automatic-styles><office:body><office:spreadsheet><table:table table:name="S">'
        + row("Vessel", "Berth", "ETA")
        + row("SHIP A", "Q1", stamp(1))
        + row("SHIP B", "", stamp(2))
        + row("SHIP C", "Q2", stamp(3), of_row='table:visibility="collapse"')
        + row("SHIP D", "Q2", stamp(4), of_cells='table:style-name="x"')
        + "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<a/>"})


FORMS = {
    "page": PAGE,
    "page as one file": 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n'
    f"--b\nContent-Type: text/html\n\n{PAGE}\n--b--\n",
    "Excel 2003 XML": XML_2003,
    "ods": ods(),
    "xls": (Path(__file__).parent / "laid_out.xls").read_bytes(),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_layout_in_other_formats(form):
    rows = read("calls", FORMS[form])
    assert rows.values(*CALL) == [("SHIP A", "Q1", at(1)), ("SHIP B", "Q1", at(2))]
    assert (rows.skipped, rows.count) == ({"hidden row": 1, "struck-out row": 1}, 4)


@pytest.mark.parametrize(
    ("page", "said"),
    [("<html><p>Loading</p></html>", "without a table"), (PAGE[:400], "cut short")],
)
def test_a_page_without_its_table_is_refused(page, said):
    with pytest.raises(InputError, match=said):
        read("calls", page)


HEADERS = {
    "two rows": "Vessel,Berth,ETA,,ETD,\n,,Date,Time,Date,Time",
    "groups": "Ship,,ETA,,ETD,\nName,Berth,Date,Time,Date,Time",
    "repeated": "Vessel,Berth,ETA,Time,ETD date,Time",
    "line breaks": 'Vessel,Berth,"ETA\ndate","ETA\ntime",ETD date,ETD time',
}


@pytest.mark.parametrize("form", HEADERS)
def test_headers_of_dates_and_times(form):
    rows = read("calls", f"Arrivals\n{HEADERS[form]}\nA,Q1,2025-03-10,0600,2025-03-11,6pm")
    assert (rows.values(*CALL, "etd"), rows.count) == ([("A", "Q1", at(6), at(42))], 1)


def test_a_group_says_what_its_columns_are():
    lines = f"Ship,,Estimated,\nName,Berth,Arrival,Departure\nA,Q1,{stamp(6)},{stamp(9)}"
    assert read("calls", lines).values("eta", "etd", "ata") == [(at(6), at(9), None)]


def test_a_mapping_picks_one_of_two_columns_of_a_name():
    lines = f"Vessel,Berth,Berth,ETA\nA,Q1,Q2,{stamp(6)}"
    assert read("calls", lines, columns={"berth": "Berth #2"}).values("berth") == [("Q2",)]


SECTIONS = [
    ["IN PORT"],
    ["Vessel", "Berth", "ATA", "ETD"],
    ["A", "Q1", "10/03/2025 01:00", "11/03/2025 01:00"],
    [],
    ["EXPECTED (UTC+1)"],
    ["ETA", "Vessel"],
    ["13/03/2025 01:00", "B"],
    ["ETA", "Vessel"],
    ["13/03/2025 02:00", "C"],
]


@pytest.mark.parametrize(
    "content", ["\n".join(map(",".join, SECTIONS)), workbook(S=SECTIONS)], ids=["csv", "xlsx"]
)
def test_each_section_has_its_own_header_and_zone(content):
    rows = read("calls", content)
    assert rows.values("line", "vessel_name", "ata", "eta") == [
        (3, "A", at(1), None),
        (7, "B", None, at(72)),
        (9, "C", None, at(73)),
    ]
    assert rows.skipped == {"title or header": 3}
    picked = read("calls", content, sheets=["In port"])
    assert (picked.valid.height, picked.skipped["in a section that is not read"]) == (1, 2)


def test_columns_between_spaces():
    lines = [
        "Vessel       Berth  ETA               LOA",
        "-----------  -----  ----------------  ---",
        "SLATE HERON  Q1     2025-03-10 06:00  180",
        "UMBER FINCH         2025-03-10 07:00   90",
        "A B C D",
    ]
    rows = read("calls", "\n".join(lines))
    assert rows.values(*CALL) == [("SLATE HERON", "Q1", at(6)), ("UMBER FINCH", None, at(7))]
    assert rows.rejected["line"].to_list() == [5]


DAYS = {
    "one date": "Date,Ship,ETA,ETD\n2025-03-10,A,07:00,18:00\n2025-03-10,B,13:00,01:00\n"
    "2025-03-11,C,0600,",
    "once a day": "Date,Ship,ETA,ETD\n2025-03-10,A,07:00,18:00\n,B,13:00,01:00\n"
    "2025-03-11,C,6am,TBC",
    "headings": "Monday 10 March 2025\nShip,ETA,ETD\nA,07:00,18:00\nB,13:00,01:00\n"
    "Tuesday 11 March 2025\nC,06:00,PM",
    "in the arrival": "Ship,ETA,ETD\nA,2025-03-10 07:00,18:00\nB,2025-03-10 13:00,0100\n"
    "C,2025-03-11 06:00,",
    "zone column": "Ship,ETA,ETD,Time zone\nA,2025-03-10 08:00,2025-03-10 19:00,CET\n"
    "B,2025-03-10 08:00,2025-03-10 20:00,-5\nC,2025-03-11 06:00,,",
    "year in the title": "Calls in March 2025\nShip,ETA,ETD\nA,10 Mar 07:00,10 Mar 18:00\n"
    "B,10 Mar 13:00,11 Mar 01:00\nC,11 Mar 06:00,",
}


@pytest.mark.parametrize("form", DAYS)
def test_a_time_is_completed_from_its_table(form):
    rows = read("calls", DAYS[form])
    assert rows.values("eta", "etd") == [(at(7), at(18)), (at(13), at(25)), (at(30), None)]
    assert not rows.rejected.height


def test_a_date_is_carried_over_batches_and_rows_that_are_left_out():
    lines = "Date,Ship,ETA\n2025-03-10,A,01:00\n" + ",B,02:00\n" * 20
    rows = read("calls", lines, limits=ReadLimits(block_bytes=60), only={"Ship": ["B"]})
    assert rows.values("eta") == [(at(2),)] * 20


def test_a_gap_in_a_column_that_repeats_its_dates_is_not_filled():
    lines = "Ship,ETA date,ETA time\nA,2025-03-10,01:00\nB,2025-03-10,02:00\nC,,03:00"
    assert "no date" in read("calls", lines).rejected["reason"].item()


@pytest.mark.parametrize(("zone", "hour"), [("UTC+2", 4), ("West", 6)])
def test_a_column_named_zone_counts_if_it_has_time_zones(zone, hour):
    assert read("calls", f"Ship,ETA,Zone\nA,{stamp(6)},{zone}").values("eta") == [(at(hour),)]


def test_no_date_is_carried_past_one_that_is_struck_out():
    page = """<table><tr><td>Date<td>Ship<td>ETA<tr><td>2025-03-10<td>A<td>01:00
    <tr style="text-decoration: line-through"><td>2025-03-11<td>B<td>02:00
    <tr><td><td>C<td>03:00</table>"""
    rows = read("calls", page)
    assert (rows.values("vessel_name"), rows.rejected["line"].to_list()) == ([("A",)], [4])


def test_a_file_of_only_ruled_lines_is_refused():
    with pytest.raises(InputError, match="no column"):
        read("calls", "--  --\n--  --\n")


def test_a_merged_range_beyond_any_sheet_is_passed_over():
    book = zipfile.ZipFile(io.BytesIO(workbook(S=[["Ship", "ETA"], ["A", stamp(6)]])))
    merge = b'</sheetData><mergeCells><mergeCell ref="B2:B%d"/></mergeCells>' % 10**20
    parts = {name: book.read(name).replace(b"</sheetData>", merge) for name in book.namelist()}
    assert read("calls", zipped(parts)).values("eta") == [(at(6),)]


def test_the_year_may_come_from_the_files_name(port, tmp_path):
    (path := tmp_path / "calls_2019-03-12.csv").write_text("Ship,ETA\nA,14/03 06:00\n")
    ingest(port.workspace, "calls", path, known_at="file")
    assert port.rows("SELECT year(eta) FROM call_records") == [(2019,)]


def test_a_databases_empty_time_is_no_departure():
    rows = read("calls", "Ship,ATA,ATD\nA,2025-03-10 06:00,1899-12-30 00:00:00")
    assert rows.values("ata", "atd") == [(at(6), None)]


def test_a_workbooks_day_may_end_at_24_00():
    call = ["A", datetime(2025, 3, 10), 1]
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Ship", "ETA date", "ETA time"])
        for column, shown in enumerate(["@", "dd/mm/yyyy", "hh:mm"]):
            sheet.write(1, column, call[column], book.add_format({"num_format": shown}))
    assert read("calls", content.getvalue()).values("eta") == [(at(24),)]


def test_a_title_gives_the_unit_and_a_cell_may_have_its_own():
    lines = f"All dimensions in feet\nShip,ETA,LOA,Draft\nA,{stamp(6)},500,9.1/10.4 m"
    assert read("calls", lines).values("length_m", "draught_m") == [(152.4, 10.4)]
