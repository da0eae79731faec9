"""The rules of time: their names in a plan, their reasons, and the guide to adding one."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.request import PlanRequest
from ports import ROOT, TWO_BERTHS, at, stamp

HEADER = "vessel,berth,length_m,draught_m,eta,etd,ata"
DEEP = f"DEEP,N1,150,11.9,{stamp(2)},{stamp(4)},"
SHALLOW = "[channel]\ndepth_m = 11\n"
MODELS = ["port-call", "berth-tug", "nautical"]


def closure(first, last):
    return f'closures = [{{ start = "{stamp(first)}", end = "{stamp(last)}" }}]\n'


def with_tides(port):
    """DEEP has water from about 3:00 to 9:00, and again every twelve hours."""
    port.load("tides", "time,height_m", *(f"{stamp(6 * n)}Z,{4 * (n % 2)}" for n in range(12)))
    return port.load("calls", HEADER, DEEP)


@pytest.mark.parametrize("model", MODELS)
def test_each_wait_is_put_down_to_its_own_rule(port, model):
    port.settings(TWO_BERTHS + SHALLOW + closure(3, 4))
    with_tides(port)
    deep = port.planned(model=model)["DEEP"]
    assert (deep.inbound_at, set(deep.held_by)) == (at(4), {"tide", "channel closure"})


def test_an_instance_names_only_the_rules_that_bar_something(port):
    port.settings(TWO_BERTHS + SHALLOW + closure(0, 2))
    with_tides(port)
    port.load("calls", HEADER, f"LIGHT,N2,150,5,{stamp(2)},{stamp(9)},")
    calls = build_problem(port.workspace, PlanRequest(as_of=at(0))).problem.instance.calls
    deep, light = sorted(calls, key=lambda call: call.id)
    assert deep.inbound.window_rules == {"channel closure": ((8, 52),), "tide": ((12, 32),)}
    assert deep.inbound.windows == ((12, 32),)
    assert (list(light.inbound.window_rules), light.outbound.window_rules) == (
        ["channel closure"],
        {},
    )


@pytest.mark.parametrize(
    ("closed", "reason"),
    [
        ((0, 20), "the channel is closed for as long as it may wait"),
        ((3, 10), "these rules together leave it no time to move: channel closure, tide"),
    ],
)
def test_a_call_with_no_window_is_told_which_rules_left_none(port, closed, reason):
    port.settings(TWO_BERTHS + SHALLOW + closure(*closed))
    with_tides(port)
    assert port.planned()["DEEP"].unserved_reason == reason


def test_a_berth_that_opens_late_is_not_the_tide(port):
    port.settings(TWO_BERTHS.replace('"North"', '"South"', 1) + closure(1, 8))
    here, coming = f"HERE,N2,150,8,,{stamp(3)},{stamp(-5)}", f"NEXT,N2,150,8,{stamp(4)},{stamp(9)},"
    port.load("calls", HEADER, here, coming)
    following = port.planned(model="berth-tug")["NEXT"]
    assert (following.berthed_at, following.held_by) == (at(8), ("berth closure",))


def test_time_that_has_passed_is_not_the_tide(port):
    settings = TWO_BERTHS + '[defaults]\ntransit = "2h"\n'
    port.settings(settings).load("calls", HEADER, f"A,N1,250,8,{stamp(3)},{stamp(9)},")
    port.plan()
    # The vessel is under way when its berth closes, so it has to make a new start.
    port.settings(settings.replace("depth_m = 14\n", closure(2, 6)))
    late = port.planned(as_of=2)["A"]
    assert (late.berthed_at, set(late.held_by)) == (at(6), {"berth closure", "time window"})


def test_the_guides_example_is_one_setting_one_file_and_one_test(tmp_path):
    page = (ROOT / "docs/development/adding-a-rule.md").read_text("utf-8")
    (settings, field), (rule, code), (test, checks) = re.findall(
        r"`(\S+\.py)`:\n\n```python\n(.*?)```", page, re.S
    )
    (owner,) = re.findall(r"Add a field to `(class \w+)`", page)
    package = tmp_path / "berthwise"
    for folder in ("schemas", "tasks"):
        shutil.copytree(ROOT / folder, package / folder)
    before = (package / settings).read_text("utf-8")
    after = re.sub(rf"(?s)({owner}\(.*?\n)(?=\n\n)", lambda body: body[0] + field, before, count=1)
    (package / settings).write_text(after, "utf-8")
    (package / rule).write_text(code, "utf-8")
    (tmp_path / test).parent.mkdir(parents=True)
    (tmp_path / test).write_text(checks, "utf-8")
    for name in ("pyproject.toml", "tests/conftest.py", "tests/ports.py", "tests/processes.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    ran = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", f"--basetemp={tmp_path / 'temporary'}", test],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert ran.returncode == 0 and "3 passed" in ran.stdout, ran.stdout + ran.stderr
