import runpy
import sqlite3
import sys
from contextlib import closing
from datetime import date

import polars as pl
import pytest

from berthwise import api
from ports import ROOT

EXAMPLES = ROOT / "examples"


def test_the_analysts_script(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["analysis.py", str(tmp_path / "myport")])
    port = runpy.run_path(str(EXAMPLES / "analysis.py"))["port"]
    printed = capsys.readouterr().out
    assert "Loaded 10 calls, and found 3 berths." in printed and "late, EMBER HORIZON is" in printed
    assert [version.published for version in port.versions()] == [False, False, True]
    (late,) = (call for call in port.published().calls if call.vessel == "EMBER HORIZON")
    assert f"{late.berthed_at.astimezone(port.zone):%d %H:%M}" >= "09 17:00"
    assert (port.root / "plan.xlsx").read_bytes().startswith(b"PK")


@pytest.mark.usefixtures("flow_cli")
def test_a_users_own_flow_follows_its_database(port, tmp_path):
    from berthwise.flows import tasks

    berths = "".join(f'[[berths]]\nid = "{name}"\n' for name in ("Quay 1", "Quay 2", "Jetty"))
    port.settings(f'timezone = "Europe/Amsterdam"\n{berths}')
    database, output = tmp_path / "port.sqlite", tmp_path / "plan.csv"
    flow = runpy.run_path(str(EXAMPLES / "own_flow.py"))["plan_from_database"]

    def planned_after(change, as_of):
        with closing(sqlite3.connect(database)) as connection:
            connection.executescript(change)
        return set(pl.read_csv(flow(port.root, database, output, as_of))["vessel"].drop_nulls())

    before = planned_after((EXAMPLES / "visits.sql").read_text(), "2026-03-09T06:00")
    after = planned_after("DELETE FROM visits WHERE visit_no = 109", "2026-03-09T06:30")
    assert (len(before), before - after) == (4, {"BOREAL TIDE"})
    assert api.open_workspace(port.root).published().version.schedule_id == 2

    feed = tasks.Feed(source=(EXAMPLES / "calls.csv").as_uri(), kind="calls")
    assert tasks.fetch(str(port.root), feed, date(2026, 3, 9)).new_files == 1

    page = (ROOT / "docs/reference/prefect-tasks.md").read_text("utf-8")
    assert [name for name in tasks.__all__ if f"`{name}" not in page] == []
