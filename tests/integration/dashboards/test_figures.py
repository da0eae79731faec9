"""What the charts and the queries behind them hold, without a browser."""

from dataclasses import replace
from datetime import timedelta
from html import escape

import plotly.graph_objects as go
import pytest

from berthwise.dashboards import estimates, figures, gantt
from berthwise.dashboards.plan import plan_page
from berthwise.dashboards.plan_adherence import plan_adherence
from berthwise.dashboards.port import performance
from berthwise.dashboards.port_map import port_map
from berthwise.dashboards.quality import ais_coverage, record_coverage
from berthwise.dashboards.quay import crane_chart
from berthwise.dashboards.report import report
from berthwise.dashboards.versions import versions_page
from berthwise.schemas.results.advice import Advice
from berthwise.schemas.results.conditions import Closed, Conditions
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.estimate.holdout import holdout
from berthwise.tasks.plan.stored_windows import rule_windows
from berthwise.tasks.versions.conditions import read_conditions
from berthwise.warehouse import history, quality
from berthwise.warehouse.database import reading
from ports import AIS_HEADER, TWO_BERTHS, TestPort, at, stamp
from shown import NAMES, activity, bulk_schedule, crane_schedule, oddly_named, schedule_of


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    port = TestPort(tmp_path_factory.mktemp("odd") / "port")
    first = oddly_named(port)
    derive(port.workspace)
    return port, first


@pytest.fixture(autouse=True)
def checked_by_plotly(monkeypatch):
    """Plotly's own class refuses a misspelt key, which a browser would pass over in silence."""
    monkeypatch.setattr(figures, "Figure", Checked)


class Checked(go.Figure):
    json = go.Figure.to_json


def charts(*parts):
    return [block for part in parts for block in part if not isinstance(block, str)]


def traces(figure):
    return {trace.name: trace for trace in reversed(figure.data)}


@pytest.mark.parametrize("model", ["port-call", "nautical", "berth-tug"])
def test_only_the_deep_ship_has_tide_windows_and_it_starts_in_one(odd, model):
    port, first = odd
    order = {"movements": "requests"} if model == "nautical" else {}
    schedule = first if model == "port-call" else port.plan(model=model, **order)
    with reading(port.workspace) as connection:
        conditions = read_conditions(connection, schedule)
    assert set(conditions.closures) == {
        Closed(None, at(12), at(14)),
        Closed(NAMES[0], at(0), at(1)),
    }
    assert {each.vessel for each in conditions.windows} == {NAMES[0]}
    (opens, _), *_ = next(each.spans for each in conditions.windows if each.direction == "in")
    # It needs 2 m, which a tide from 0 m at midnight to 4 m at six gives from three.
    assert at(3) <= opens <= at(3.25)
    assert opens <= next(call.inbound_at for call in schedule.calls if call.vessel == NAMES[0])


@pytest.mark.parametrize("rule", NAMES)
def test_a_rule_of_any_name_is_drawn_and_worded_as_text(rule):
    schedule = schedule_of("port-call", [activity("A", "alongside", "berth", "N1", 5, 9)])
    waiting = replace(schedule.calls[0], waiting_h=2, held_by=(rule,))
    schedule = replace(schedule, calls=(waiting,))
    rules = {"tide": [[0, 9], [20, 30]], rule: [[4, 40]]}
    inbound = {"windows": [[4, 9], [20, 30]], "window_rules": rules, "target": 0}
    instance = {"calls": [{"id": "A", "inbound": inbound, "outbound": None}]}
    conditions = Conditions(windows=tuple(rule_windows(schedule, instance)))
    chart, text = gantt.berth_chart(schedule, conditions), escape(rule, quote=False)
    step_h = schedule.version.summary.step_minutes / 60
    assert chart.layout.yaxis.ticktext == ("N1", "A in: tide", f"A in: {text}")
    tide, own = (traces(chart)[f"May start ({name})"] for name in ("tide", text))
    assert (tide.base, own.base) == ((0, 20 * step_h), (4 * step_h,))
    assert tide.marker.color != own.marker.color
    for known, words in ((conditions, f'the rule "{rule}" bars'), (Conditions(), f"for {rule}")):
        page = (block for block in plan_page(schedule, known) if isinstance(block, str))
        assert escape(words) in "".join(page)


def test_windows_that_name_no_rule_are_drawn_as_the_tides():
    schedule = schedule_of("nautical", [])
    move = {"vessel": "A", "direction": "out", "windows": [[4, 9]], "requested": 0}
    windows = tuple(rule_windows(schedule, {"movements": [move]}, "tide"))
    chart = gantt.berth_chart(schedule, Conditions(windows=windows))
    assert (chart.layout.yaxis.ticktext, chart.data[0].name) == (("A out",), "Tide window")


def test_an_arrival_is_held_against_the_last_plan_before_it(odd):
    with reading(odd[0].workspace) as connection:
        calls = history.planned_and_actual(connection, "port-call", (at(0), at(48)))
    slipped = calls.filter(vessel=NAMES[1]).row(0, named=True)
    assert (len(calls), slipped["schedule_id"], slipped["arrived_at"]) == (5, 2, at(7))
    assert slipped["arrived_late_h"] == (at(7) - slipped["berthed_at"]) / timedelta(hours=1)


def test_a_port_without_actual_times_is_compared_with_its_own_schedule(port):
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,eta,etd", f"A,N1,{stamp(2)},{stamp(9)}")
    port.plan(method="fcfs")
    with reading(port.workspace) as connection:
        blocks = plan_adherence(connection, port.workspace.port(), (at(0), at(48)))
        page = "".join(block for block in blocks if isinstance(block, str))
    assert "have no actual times" in page and "Calls compared</span><b>1<" in page


def test_plotly_accepts_every_chart(odd):
    (port, first), span = odd, (at(0), at(48))
    settings = port.workspace.port()
    with reading(port.workspace) as connection:
        handling = history.estimates(connection).filter(kind="handling", scope="berth")
        drawn = charts(
            plan_page(first, read_conditions(connection, first)),
            performance(connection, settings, span),
            plan_adherence(connection, settings, span),
            estimates.quantiles(handling, settings),
            record_coverage(connection, settings),
        )
    assert list(map(type, drawn)) == [Checked] * 5


def test_estimates_from_too_few_samples_say_so(odd):
    with reading(odd[0].workspace) as connection:
        handling = history.estimates(connection).filter(kind="handling")
    by_berth, whole = (
        next(estimates.quantiles(handling.filter(scope=scope), odd[0].workspace.port()))
        for scope in ("berth", "port")
    )
    assert "No group has 3 samples" in by_berth
    assert isinstance(whole, Checked)


def test_a_stay_counts_in_each_day_that_it_covers(odd):
    port, _ = odd
    with reading(port.workspace) as connection:
        days = history.traffic(connection, port.workspace.port(), [at(0), at(24), at(48)])
    assert days["alongside_h"].to_list() == [21 + 17 + 19 + 18 + 17, 0 + 1 + 2 + 3 + 4]
    assert days["calls"].to_list() == [5, 0]
    assert days["waiting_h"].to_list() == [None, None]


def test_gaps_in_ais_and_missing_days(port):
    fixes = (f"244000001,{stamp(h)},52,4,9,90,90,A,,,70" for h in (0, 0.5, 3, 3.5, 73))
    port.load("ais", AIS_HEADER, *fixes)
    with reading(port.workspace) as connection:
        heard = quality.positions_by_quarter_hour(connection, port.workspace, (at(0), at(6)))
        assert quality.missing_days(connection).rows() == [(at(24).date(), at(48).date())]
        (chart,) = charts(
            ais_coverage(connection, port.workspace, port.workspace.port(), (at(0), at(6)))
        )
    (line,) = chart.data
    assert ([x[-5:] for x in line.x], line.y) == (
        ["00:00", "01:00", "03:00", "04:00"],
        (2, 0, 2, 0),
    )
    gaps = quality.silences(heard, timedelta(hours=1), (at(0), at(6)))
    assert gaps == [(at(0.5), at(3)), (at(3.5), at(6))]


def test_rows_that_break_one_rule_are_counted_together(port):
    good = (f"G{n},N1,{stamp(n)}" for n in range(9))
    bad = ("A,N1,soon", "B,N1,it's late", "C,N1,", f"D,N1,{stamp(0)},1", f"E,N1,{stamp(0)},1,2")
    port.load("calls", "vessel,berth,eta", *good, *bad)
    with reading(port.workspace) as connection:
        reasons = quality.rejections(connection)
    assert reasons.select("rows", "line").rows() == [(2, 11), (2, 14), (1, 13)]
    assert reasons["reason"][0].startswith("eta is 'soon'; it must be")


def test_the_error_is_that_of_estimates_that_never_saw_the_stays(port):
    stays = (f"A,N1,{stamp(24 * n)},{stamp(24 * n + (10 if n < 12 else 15))}" for n in range(16))
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,ata,atd", *stays)
    derive(port.workspace)
    cutoff, accuracy = holdout(port.workspace)
    assert at(24 * 11 + 10) < cutoff < at(24 * 12)
    scored = accuracy.filter(kind="handling").select("tested", "mean_error_h", "p95_coverage")
    assert scored.rows() == [(4, 5, 0)]


def test_a_bar_keeps_its_length_when_the_clocks_change():
    eve = 19 * 24 + 17  # 18:00 on 29 March in Amsterdam
    stay = activity("A", "alongside", "berth", "N1", eve, eve + 40)
    chart = gantt.berth_chart(
        schedule_of("port-call", [stay], "Europe/Amsterdam", eve), Conditions()
    )
    ticks = dict(zip(chart.layout.xaxis.tickvals, chart.layout.xaxis.ticktext, strict=True))
    assert chart.data[0].x == (40,)
    assert (ticks[6][-5:], ticks[11][-5:]) == ("00:00", "06:00")


def test_advice_that_is_alike_for_all_is_said_once():
    advice = tuple(Advice(name, name, at(5), 2, "no-position", "No position.") for name in "AB")
    page = "".join(plan_page(replace(schedule_of("port-call", []), advice=advice), Conditions()))
    assert page.count("No position.") == 1
    assert "<tr><td>B</td><td>Mon 10 05:00</td><td>up to 2 h</td></tr>" in page


def test_cranes_laycans_and_conveyors():
    path = traces(crane_chart(crane_schedule()))["&lt;script&gt;x&lt;/script&gt;"]
    assert (path.x[:5], path.y[:5]) == ((0, 3, None, 3, 4), (20, 20, None, 20, 170))
    bulk = bulk_schedule()
    assert gantt.berth_chart(bulk, Conditions()).layout.yaxis.ticktext == ("P1", "P1 laycans")
    assert traces(gantt.conveyor_chart(bulk))["Maintenance"].base == (40,)
    assert ">(H1)</td>" in report(bulk)
    assert gantt.loading_chart(bulk).data[0].y == (0, 1, 2, 3, 4)


@pytest.mark.parametrize("metres", [(), (0, 100)])
def test_moves_are_marked(metres):
    def plan(**stays):
        listed = [activity(v, "alongside", "berth", *own, *metres) for v, own in stays.items()]
        return schedule_of("port-call", listed)

    before = plan(A=("N1", 1, 5), B=("N1", 6, 9), C=("N2", 1, 5))
    after = plan(A=("N1", 1, 5), B=("N2", 7, 10), D=("N1", 12, 15))
    (chart,) = charts(versions_page(before, after))
    starts = {"Unchanged": 1, "Moved": 7, "Where it was": 6, "New": 12, "No longer served": 1}
    marks = traces(chart)
    assert {name: marks[name]["x" if metres else "base"][0] for name in starts} == starts


def test_the_map_spans_the_date_line_and_survives_a_bad_coast_and_a_far_fix(port):
    port.settings('timezone = "UTC"\n[[berths]]\nid = "W"\nposition = [-16.8, 179.99]')
    fixes = (f"520000001,{stamp(n / 10)},-16.8,-179.9{n},9,90,90,A,,,70" for n in range(3))
    port.load("ais", AIS_HEADER, *fixes, f"520000002,{stamp(1)},-16.8,170,9,90,90,B,,,70")
    (port.root / "coast.geojson").write_text("{")
    with reading(port.workspace) as connection:
        tracks = history.tracks(connection, port.workspace, port.workspace.port(), (at(0), at(24)))
    fault, chart = port_map(port.workspace.port(), tracks, port.root / "coast.geojson")
    west, east = chart.layout.xaxis.range
    assert "coast.geojson is not drawn" in fault
    assert 0.1 < east - west < 0.2


def test_a_ship_that_is_never_seen_to_move_occupies_its_berth(port):
    port.settings('timezone = "UTC"\n[[berths]]\nid = "Q"\nposition = [52.0, 4.0]')
    port.load(
        "ais", AIS_HEADER, *(f"244000001,{stamp(n / 4)},52,4,0,0,90,A,,,70" for n in range(25))
    )
    derive(port.workspace)
    with reading(port.workspace) as connection:
        assert history.berth_use(connection, (at(1), at(24))).rows() == [("Q", 1, 5)]
