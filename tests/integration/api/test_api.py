import json
import re
from zoneinfo import ZoneInfo

import pytest

from berthwise import api
from ports import ROOT, TWO_BERTHS, at, stamp

PAGE = (ROOT / "docs/reference/python.md").read_text("utf-8")


def test_the_documented_example_runs(port, monkeypatch, tmp_path):
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,eta", f"ALPHA,N1,{stamp(3)}")
    stored = port.plan()
    port.root.rename(tmp_path / "myport")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search("```python\n(.*?)```", PAGE, re.S)[1], names)
    assert names["calls"]["vessel"].to_list() == ["ALPHA"]
    assert names["result"].status is api.Status.OPTIMAL
    assert names["result"].objective == stored.version.summary.objective
    (tmp_path / "day.json").write_text(json.dumps(names["instance"]))
    assert api.solve("day.json", method="fcfs").method == "fcfs"


def test_every_public_name_is_documented():
    assert [name for name in api.__all__ if f"`{name}" not in PAGE] == []


def test_parameters_stay_text_and_times_are_the_ports(port):
    port.settings('timezone = "Asia/Tokyo"').load("calls", "vessel,eta", f"O'HARA,{stamp(3)}Z")
    query = "SELECT eta FROM call_records WHERE vessel_name = $sql"
    eta = api.open_workspace(str(port.root)).query(query, sql="O'HARA").item()
    assert (eta, eta.tzinfo) == (at(3), ZoneInfo("Asia/Tokyo"))


def test_a_bad_query_is_an_input_error(port):
    for query in ("", "FROM nothing", "DELETE FROM loads", "SELECT $missing"):
        with pytest.raises(api.InputError):
            api.open_workspace(port.root).query(query)


def test_a_bad_folder_or_instance_is_an_input_error(tmp_path):
    with pytest.raises(api.InputError, match="is not a workspace"):
        api.open_workspace(tmp_path)
    with pytest.raises(api.InputError, match="not an instance"):
        api.solve({})
