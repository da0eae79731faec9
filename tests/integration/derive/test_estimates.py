from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from scipy import stats

from berthwise.schemas.errors import InputError
from berthwise.tasks.derive.derive import derive, derive_if_stale
from berthwise.tasks.estimate.estimates import History
from berthwise.tasks.estimate.quantiles import Level, Quantiles
from berthwise.tasks.simulate.backtest import backtest
from ports import TWO_BERTHS, at, stamp


def handling(hours, whole=True, berth="N1", length_m=None, vessel=None):
    columns = {"hours": np.array(hours, float), "whole": whole, "berth_id": berth}
    samples = pl.DataFrame(columns | {"vessel_id": vessel, "length_m": length_m}).with_columns(
        pl.col("length_m").cast(pl.Float64),
        kind=pl.lit("handling"),
        source=pl.lit("ais"),
        terminal=None,
        arrived_at=at(0),
        ended_at=at(0),
    )
    return History.of(samples, ZoneInfo("UTC")).handling


def test_cut_off_stays_count_as_in_kaplan_meier():
    true, cut = np.random.default_rng(1).gamma([[4], [6]], 5, (2, 300))
    seen, whole = np.minimum(true, cut), true <= cut
    curve = stats.ecdf(stats.CensoredData.right_censored(seen, ~whole)).cdf
    expected = {p: curve.quantiles[curve.probabilities >= p / 100][0] for p in (50, 80, 95)}
    assert handling(seen, whole).hours({}) == pytest.approx(expected)
    assert np.median(seen[whole]) < 0.95 * expected[50]


def test_a_thin_group_follows_the_wider_one_and_a_large_one_itself():
    stays = [*[(10, f"V{n}") for n in range(30)], (40, "ONCE"), *[(40, "OFTEN")] * 9]
    quantiles = handling([hours for hours, _ in stays], vessel=[name for _, name in stays])
    medians = [
        quantiles.hours({"berth_id": "N1", "vessel_id": name})[50]
        for name in ("NEW", "ONCE", "OFTEN")
    ]
    assert medians == [10, 10, 40]


def test_size_tells_at_a_berth_with_no_history():
    quantiles = handling(
        [8] * 6 + [30] * 6, berth=list("ABCDEF") * 2, length_m=[90] * 6 + [260] * 6
    )
    assert [quantiles.hours({"berth_id": "Z", "size_class_m": m})[50] for m in (50, 250)] == [8, 30]


def past(lengths):
    return [
        f"P{n},N1,,{stamp(-900 + 48 * n)},{stamp(-900 + 48 * n + h)},"
        for n, h in enumerate(lengths)
    ]


def test_the_quantile_is_a_setting_and_a_stated_time_wins(port):
    coming = [f"A,N1,{stamp(3)},,,", f"STATED,N2,{stamp(4)},,,2"]
    port.settings(TWO_BERTHS.replace("[planning]", "[planning]\nquantile = 80"))
    port.load(
        "calls",
        "vessel,berth,eta,ata,atd,handling_h",
        *past([4, 20, 9, 4, 9, 4, 4, 9, 4, 4]),
        *coming,
    )
    assert [(c.handling_h, c.handling_source) for c in port.planned(method="fcfs").values()] == [
        (9, "berth 80% quantile (records)"),
        (2, "stated"),
    ]
    assert port.rows(
        "SELECT p50_h, p80_h, p95_h FROM duration_estimates WHERE scope = 'berth'"
    ) == [(4, 9, 20)]


def test_a_stay_going_on_is_censored_and_a_forgotten_one_is_not(port):
    open_stays = [f"FORGOTTEN,N1,,{stamp(-2000)},,", f"HERE,N1,,{stamp(-830)},,"]
    port.load("calls", "vessel,berth,eta,ata,atd,handling_h", *past([4, 4, 4]), *open_stays)
    derive(port.workspace)
    assert port.rows(
        "SELECT sample_size, censored, p50_h, p95_h FROM duration_estimates WHERE scope = 'port'"
    ) == [(3, 1, 4, 30)]
    port.settings('timezone = "UTC"\n[planning]\nstale_after = "1h"')
    derive_if_stale(port.workspace)
    assert port.rows("SELECT censored FROM duration_estimates WHERE scope = 'port'") == [(0,)]


def test_a_backtest_scores_estimates_and_compares_waiting(port, cli):
    """LONG and SHORT are both ready at 4. The port took LONG first, and left an hour between."""
    earlier = [f"P{n},N1,,,{stamp(-99 + 20 * n)},{stamp(-93 + 20 * n)}" for n in range(3)]
    port.settings(TWO_BERTHS.replace('"North"', '"South"', 1)).load(
        "calls",
        "vessel,berth,anchored_at,pilot_boarded_at,ata,atd",
        *earlier,
        f"LONG,N1,,{stamp(4)},{stamp(5)},{stamp(13)}",
        f"SHORT,N1,{stamp(4.25)},{stamp(13)},{stamp(14)},{stamp(16)}",
    )
    days = ("backtest", "--from", "2025-03-10", "--to", "2025-03-10", "-w", port.root)
    report = cli(*days, "--json").json
    (day,) = report["days"]
    waits = (day["plan"]["waiting_h"], day["fcfs"]["waiting_h"], day["observed_waiting_h"])
    # Nothing told the planner that they would come, so it does no better than their order.
    assert (day["arrivals"], waits) == (2, (7.75, 7.75, 8.75))
    stays, inbound, _ = report["estimates"]
    assert (stays["tested"], stays["mean_error_h"], stays["p80_coverage"]) == (2, 3, 0.5)
    assert (inbound["tested"], inbound["without_history"]) == (0, 2)
    assert "causes that the model cannot see" in cli(*days).out
    assert port.rows("FROM schedules") == []
    with pytest.raises(InputError, match="Choose days from 2025-03-05 to 2025-03-10"):
        backtest(port.workspace, date(2024, 1, 1), date(2024, 1, 2))
    with pytest.raises(InputError, match="--to 2025-03-09 is before --from"):
        backtest(port.workspace, date(2025, 3, 10), date(2025, 3, 9))


def test_the_upper_quantiles_follow_a_drift_that_is_more_than_chance():
    """The stays take 1 to 10 h in turn, until the latest third take 3 h more."""

    def quantiles(longer_h):
        hours = [1 + n % 100 / 11 + longer_h * (n >= 200) for n in range(300)]
        ended_at = pl.Series([at(24 * n + each) for n, each in enumerate(hours)])
        samples = pl.DataFrame({"hours": hours, "ended_at": ended_at}).with_columns(
            whole=True, weight=1.0, source=pl.lit("ais"), berth_id=None
        )
        levels = [Level("port", (), 0)]
        return [Quantiles(samples, levels, calibrated=c).hours({}) for c in (False, True)]

    plain, calibrated = quantiles(0.1)
    assert calibrated == plain
    plain, calibrated = quantiles(3)
    assert calibrated[50] == plain[50]
    assert calibrated[80] > plain[80] + 2
