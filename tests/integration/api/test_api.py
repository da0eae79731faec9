import inspect
import json
import re
from datetime import datetime, timedelta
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


def test_every_method_documents_each_of_its_arguments_and_its_result():
    functions = [getattr(api, name) for name in api.__all__]
    functions += [getattr(api.Workspace, name) for name in dir(api.Workspace) if name[0] != "_"]
    for function in filter(inspect.isfunction, functions):
        text, names = function.__doc__, set(inspect.signature(function).parameters) - {"self"}
        assert f"`{function.__name__}(" in PAGE and "Returns:" in text, function
        assert {name for name in names if not re.search(rf"[ *]{name}: ", text)} == set(), function


def test_pins_what_ifs_and_publishing_only_over_the_version_that_was_seen(port, cli):
    port.settings(TWO_BERTHS.replace('"UTC"', '"Asia/Tokyo"'))
    port.load("calls", "vessel,berth,eta,handling_h", f"ALPHA,N1,{stamp(3)}Z,4")
    opened, how = api.open_workspace(port.root), {"as_of": at(0), "time_limit_s": 30}
    pinned = opened.plan(pins=api.Pin("ALPHA", "N2", datetime(2025, 3, 10, 14)), draft=True, **how)
    supposed = opened.plan(close="N1", late={"ALPHA": timedelta(hours=1)}, **how)
    assert [(each.calls[0].berth_id, each.calls[0].berthed_at) for each in (pinned, supposed)] == [
        ("N2", at(5)),
        ("N2", at(4)),
    ]
    assert opened.published() is None
    assert opened.publish(1, replacing=None) is None
    for stale in (None, 2):
        with pytest.raises(api.ConflictError, match="published version is schedule 1") as refused:
            opened.publish(2, replacing=stale)
    assert (refused.value.published_id, opened.published().version.schedule_id) == (1, 1)
    publish = ("-w", port.root, "schedules", "publish", 2, "--replacing")
    assert [cli(*publish, seen).code for seen in (0, 1, 1)] == [1, 0, 0]
    assert b"ALPHA" in opened.export(format="html").content


@pytest.mark.parametrize(
    ("method", "arguments", "said"),
    [
        ("plan", {"as_of": "tomorrow"}, "is not a time"),
        ("plan", {"horizon": 48}, "is not a duration"),
        ("plan", {"late": {"A": timedelta(hours=-1)}}, "is negative"),
        ("plan", {"pins": [api.Pin("A")]}, "fixes nothing"),
        ("plan", {"close": api.Closing("N1", (at(2), at(1)))}, "Give a time after"),
        ("update_call", {"call": "A", "draught": 9}, "Did you mean 'draught_m'"),
        ("published", {"model": "portcall"}, "Did you mean 'port-call'"),
    ],
)
def test_a_wrong_argument_is_an_input_error(port, method, arguments, said):
    with pytest.raises(api.InputError, match=said):
        getattr(api.open_workspace(port.root), method)(**arguments)
