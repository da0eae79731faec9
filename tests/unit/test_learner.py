"""The learner of quantiles, on seeded cases whose true distribution is known."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from berthwise.tasks.estimate.calibration import Errors
from berthwise.tasks.estimate.learner import Learner, learn

LEARNER = Learner("stay", ("cargo", "tonnes"))
START = datetime(2024, 1, 1, tzinfo=UTC)
END = START + timedelta(days=1000)


def stays(count, seed=0):
    """Grain goes at 100 t an hour and ore at 400, give or take a fifth. One ends every 12 h."""
    random = np.random.default_rng(seed)
    grain, tonnes = random.random(count) < 0.5, random.uniform(2000, 9000, count)
    return pl.DataFrame(
        {
            "cargo": np.where(grain, "grain", "ore"),
            "tonnes": tonnes,
            "hours": tonnes / np.where(grain, 100, 400) * random.lognormal(0, 0.2, count),
            "whole": True,
            "known_at": [START + timedelta(hours=12 * n) for n in range(count)],
        }
    )


def port_median(past, later):
    return np.full(later.height, past["hours"].median())


def test_quantiles_follow_the_features_and_cover_their_shares():
    forecaster, later = learn(LEARNER, stays(1000), END, port_median, None), stays(2000, seed=1)
    quantiles = forecaster.quantiles(later)
    covered = (later["hours"].to_numpy()[:, None] <= quantiles).mean(axis=0)
    assert covered == pytest.approx([0.5, 0.8, 0.95], abs=0.06)
    asked = pl.DataFrame({"cargo": ["grain", "ore", "never seen"], "tonnes": [6000, 6000, None]})
    usual = forecaster.quantiles(asked)
    assert usual[:2, 0] == pytest.approx([60, 15], rel=0.15) and np.isfinite(usual).all()
    outstayed = forecaster.quantiles(asked[:2], usual[:2, 0] * [1.1, 10])
    assert outstayed[0, 0] > 1.1 * usual[0, 0] and np.isnan(outstayed[1]).all()


def test_the_plain_estimate_stays_if_history_is_thin_or_it_does_as_well():
    def true_median(past, later):
        return later["tonnes"].to_numpy() / np.where(later["cargo"] == "grain", 100, 400)

    assert learn(LEARNER, stays(300), END, port_median, None) is None
    assert learn(LEARNER, stays(600), END, true_median, None) is None


def test_a_fit_ignores_later_cases_and_is_reused_until_its_cache_is_damaged(tmp_path):
    fits = []

    def counted(past, later):
        fits.append(past.height)
        return port_median(past, later)

    def quantiles(cases, cutoff):
        return learn(LEARNER, cases, cutoff, counted, tmp_path).quantiles(cases[:5]).tolist()

    cases = stays(700)
    cutoff = cases["known_at"][603]
    first = quantiles(cases[:604], cutoff)
    assert quantiles(cases, cutoff) == first
    quantiles(cases, cutoff + timedelta(days=2))
    assert len(fits) == 1
    (file,) = tmp_path.iterdir()
    file.write_text(file.read_text().replace("leaf_value=", "leaf_value=1"))
    assert quantiles(cases, cutoff) == first and len(fits) == 2


def test_cases_that_were_cut_off_count_as_at_least_that_long():
    hours = np.arange(1.0, 101)
    cut = Errors.of(np.concatenate((hours, np.full(100, 0.5))), np.arange(200) < 100)
    assert cut.quantiles().tolist() == [[50, 80, 95]]
    assert cut.quantiles(np.array([60])).tolist() == [[80, 92, 98]]
