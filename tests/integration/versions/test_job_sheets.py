"""Job sheets and the printed plan, for a port whose names other languages would act on."""

import csv
import io
import json
import re
from html import escape

import pytest
from fastexcel import read_excel
from rich.cells import cell_len

from berthwise import api
from ports import TestPort, at, stamp

SCRIPT, FORMULA = "<script>x</script>", "=1+1"
EVENT, LONG = "A;B,C\\nEND:VEVENT", "第一勇和丸" * 8
AGENT = "../../<b>Agent</b>"
SETTINGS = f"""
timezone = "Asia/Tokyo"
[tugs]
fleet = [{{ id = {json.dumps(SCRIPT)}, horsepower = 4000, cost_per_hour = 1 }}]
by_length = [{{ from_length_m = 100, tugs = 1 }}]
[boatmen]
size = 1
""" + "".join(f'[[berths]]\nid = "N{n}"\nterminal = "{FORMULA}"\n' for n in range(4))


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """In the second list, which has no references, a ship is an hour late and one is gone."""
    port = TestPort(tmp_path_factory.mktemp("sheets") / "port").settings(SETTINGS)
    opened = api.open_workspace(port.root)
    for known, etas in ((-1, (4, 8, 12, 16)), (0, (4, 9, 12))):
        text = io.StringIO()
        csv.writer(text).writerows(
            [("vessel", "berth", "agent", "length_m", "eta", "handling_h")]
            + [
                (name, f"N{n}", AGENT, 150, f"{stamp(eta)}Z", 18)
                for n, (name, eta) in enumerate(
                    zip((SCRIPT, FORMULA, LONG, EVENT), etas, strict=False)
                )
            ]
        )
        file = port.file(text.getvalue())
        opened.ingest("calls", file, snapshot=True, source="list", known_at=f"{stamp(known)}Z")
        port.plan(known, method="fcfs")
    return opened


def events(content):
    assert max(map(len, content.split(b"\r\n"))) <= 75
    lines = b"".join(part.decode().encode() for part in content.split(b"\r\n ")).decode()
    blocks = re.findall(r"(?ms)^BEGIN:VEVENT\r\n(.*?)\r\nEND:VEVENT\r$", lines)
    found = (dict(line.split(":", 1) for line in block.split("\r\n")) for block in blocks)
    return {each["SUMMARY"]: each for each in found}


def test_a_calendar_entry_keeps_its_id_and_says_what_changed(opened):
    first, second = (
        events(opened.job_sheets(number, format="ics", only="agent")[0].content)
        for number in (1, 2)
    )
    assert len({each["UID"] for each in first.values()}) == 8
    assert {k: v["UID"] for k, v in first.items()} == {k: v["UID"] for k, v in second.items()}
    late, gone = second[f"{FORMULA} in\\, N1"], second[r"A\;B\,C\\nEND:VEVENT in\, N3"]
    assert (late["DTEND"], late["SEQUENCE"]) == (f"{at(9):%Y%m%dT%H%M%SZ}", "2")
    assert late["DESCRIPTION"].startswith("Was Mon 10 16:00.")
    assert (gone["STATUS"], second[f"{LONG} in\\, N2"]["STATUS"]) == ("CANCELLED", "CONFIRMED")


def test_each_has_a_sheet_inside_the_folder_and_names_stay_text(opened, cli, tmp_path):
    made = cli("schedules", "sheets", "-w", opened.root, "--json").json
    assert {each["kind"] for each in made} == {"pilot", "tug", "boatmen", "terminal", "agent"}
    pages = {path.name.split("-")[0]: path.read_text() for path in (tmp_path / "sheets").iterdir()}
    assert len(list(tmp_path.rglob("*.html"))) == len(made)
    assert not any(re.search("<script|<b>", page) for page in pages.values())
    assert f"<td>{escape(SCRIPT)}</td><td>in</td><td>N0</td>" in pages["tug"]
    assert "No longer planned" in pages["terminal"].partition("Taken off this sheet")[2]
    (sheet,) = opened.job_sheets(format="xlsx", only=FORMULA)
    jobs = read_excel(sheet.content).load_sheet("Jobs").to_polars()
    assert jobs["Vessel"].to_list() == [SCRIPT, FORMULA, LONG] * 2
    assert (str(jobs["Until"][1]), jobs["Changed"][1]) == (
        "2025-03-10 18:00:00",
        "Was Mon 10 16:00",
    )
    ran = cli("schedules", "sheets", "-w", opened.root, "--for", "nobody")
    assert (ran.code, "has no sheet 'nobody'" in ran.err) == (2, True)


def test_the_printed_plan_fits_100_columns_with_its_verdict_first(opened, cli):
    lines = cli("schedules", "show", "-w", opened.root).out.splitlines()
    assert max(map(cell_len, lines)) <= 100
    assert lines[1].startswith("The plan is ")
    header = next(n for n, line in enumerate(lines) if line.startswith("Starts "))
    assert any(line.startswith("- Calls marked *") for line in lines[:header])
    starts = [line[:12] for line in lines[header:] if re.match(r"(Mon|Tue) 1", line)]
    assert (len(starts), starts[0], sorted(starts)) == (6, "Mon 10 12:00", starts)
