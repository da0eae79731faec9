"""Queues, berthing windows and slack in an ordinary plan."""

import pytest

from ports import TestPort, at, stamp

SETTINGS = """
timezone = "UTC"
[pilots]
shifts = []
[[berths]]
id = "N1"
transit = "1h"
"""


def test_a_long_queue_is_served_unless_the_port_states_a_longest_wait(port):
    queue = (f"Q{n},N1,{stamp(-n - 1)},60" for n in range(4))
    port.settings(SETTINGS).load("calls", "vessel,berth,roads_at,handling_h", *queue)
    waits = [call.waiting_h for call in port.plan(workers=1).calls]
    assert sorted(waits) == [0, 60, 120, 180]
    port.settings(f'{SETTINGS}[planning]\nmax_wait = "3d"')
    stated = port.plan(method="fcfs", fresh=True).calls
    assert [call.status for call in stated].count("unserved") == 2
    assert [call.berthing_from for call in stated] == [None] * 4


@pytest.fixture(scope="module")
def seasoned(tmp_path_factory):
    """Past stays took 6 to 14 h. B is due soon after A, and must wait for her."""
    port = TestPort(tmp_path_factory.mktemp("windows") / "port").settings(SETTINGS)
    past = (f"P{n},N1,,{stamp(-24 * n)},{stamp(-24 * n + 6 + n % 9)}" for n in range(1, 19))
    port.load(
        "calls", "vessel,berth,eta,ata,atd", *past, f"A,N1,{stamp(2)},,", f"B,N1,{stamp(4)},,"
    )
    return port


def test_a_window_reflects_the_stay_ahead_and_advice_aims_at_its_start(seasoned):
    schedule = seasoned.plan(workers=1)
    first, second = schedule.calls
    assert (first.berthing_from, first.berthing_until) == (at(2), at(2.25))
    assert at(6) < second.berthing_from < second.berthed_at < second.berthing_until < at(18)
    (advice,) = schedule.advice
    assert advice.pilot_boarding_at == second.berthing_from - (at(1) - at(0))
    query = "SELECT berthing_until FROM current_schedule WHERE vessel = 'B'"
    assert seasoned.rows(query) == [(second.berthing_until,)]


@pytest.mark.parametrize("buffers_win", [False, True])
def test_the_candidate_that_rehearses_cheapest_is_kept(seasoned, monkeypatch, buffers_win):
    from berthwise.tasks.plan import candidates

    def priced(problem, *rest, real=candidates.outlook):
        found, buffered = real(problem, *rest), any(call.slack for call in problem.forecasts)
        return type(found)(found.windows, found.cost - (buffered == buffers_win))

    median_h = seasoned.settings(SETTINGS).plan(workers=1, fresh=True).calls[0].handling_h
    monkeypatch.setattr(candidates, "outlook", priced)
    seasoned.settings(f"{SETTINGS}[planning]\nslack = true\ntime_limit_s = {60 + buffers_win}")
    schedule = seasoned.plan(workers=1, fresh=True, publish=False)
    summary = schedule.version.summary
    assert any("have buffers" in note for note in summary.notes) == buffers_win
    assert (schedule.calls[0].handling_h > median_h, summary.status) == (buffers_win, "optimal")
