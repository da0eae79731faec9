"""How right handling times and tug jobs are: `python benchmarks/estimates.py DATA [PORT...]`.

Each port's test period is run through the backtest. Untuned boosted trees from scikit-learn and
the plain estimate are fitted once, to all that ended before the period, and score the same cases.
With --tuning the period is an earlier one, on which features and settings may be chosen.
"""

import argparse
import tempfile
import time
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.ensemble import HistGradientBoostingRegressor

from berthwise.tasks.derive.stages import look_back_from
from berthwise.tasks.estimate.estimates import History, stay_facts
from berthwise.tasks.estimate.jobs import JobTimes, read_jobs
from berthwise.tasks.estimate.likeness import clock_features
from berthwise.tasks.estimate.stay_facts import hours_between, read_stay_facts
from berthwise.tasks.simulate.backtest import backtest
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace
from printing import heading, row
from workspaces import LOGS, real_port

MOST_CATEGORIES = 250
PEER_FEATURES = (
    *("berth_id", "vessel_id", "vessel_type", "length_m", "gross_tonnage", "commodity"),
    *("work_in", "work_out", "restow_moves", "shipping_line", "service", "weekday", "hour"),
    *("vessel", "movement", "from_berth", "channel", "draught_m"),
)


# The first day for tuning, the first day for testing, and the last day. In Tokyo and Rio, the test
# period is the last 30% of the stays.
PERIODS = {
    "casablanca": ("2023-01-01", "2024-01-01", "2024-12-31"),
    "busan": ("2022-04-01", "2023-04-01", "2024-03-31"),
    "tokyo": ("2026-07-28", "2026-08-09", "2026-08-23"),
    "rio": ("2026-06-10", "2026-07-09", "2026-08-22"),
    "kaohsiung-jobs": ("2017-07-01", "2017-09-01", "2017-12-31"),
}


def stays_and_plain(workspace: Workspace, start: datetime, end: datetime) -> pl.DataFrame:
    """The whole stays, each with the median of the groups that had ended by the start."""
    port = workspace.port()
    with reading(workspace) as connection:
        look_back_from(connection, port, start)
        groups = History.read(connection, port).handling
        look_back_from(connection, port, datetime.now(UTC))
        stays = read_stay_facts(connection).rename({"departed_at": "known_at"})
    stays = stays.with_columns(hours=hours_between("arrived_at", "known_at"), began="arrived_at")
    stays = stays.filter(pl.col("hours") > 0, pl.col("began") < end).sort("began", "stay_id")
    plain = [
        groups.hours({**stay_facts(*stay, port.zone), "berth_id": berth})[50]
        if stay[-1] >= start
        else None
        for berth, *stay in stays["berth_id", "vessel_id", "length_m", "began"].rows()
    ]
    return stays.with_columns(plain=pl.Series(plain, dtype=pl.Float64))


def jobs_and_plain(workspace: Workspace, start: datetime, end: datetime) -> pl.DataFrame:
    port = workspace.port()
    with reading(workspace) as connection:
        jobs = read_jobs(connection, port, datetime.now(UTC)).filter(pl.col("started_at") < end)
    groups = JobTimes("towage", jobs, start, port.zone, None).groups
    plain = [groups.hours(job)[50] for job in jobs["berth_id", "movement"].to_dicts()]
    return jobs.with_columns(plain=pl.Series(plain), began="started_at")


def untuned_trees(train: pl.DataFrame, test: pl.DataFrame) -> np.ndarray:
    names = [name for name in PEER_FEATURES if name in train.columns and train[name].count()]
    text = [train[name].dtype == pl.String for name in names]

    def column(name: str) -> pl.Expr:
        if train[name].dtype != pl.String:
            return pl.col(name).cast(pl.Float64)
        counts = train[name].drop_nulls().value_counts().sort("count", name, descending=True)
        common = counts[name].head(MOST_CATEGORIES)
        return pl.col(name).replace_strict(common, np.arange(len(common)) * 1.0, default=None)

    columns = list(map(column, names))
    trees = HistGradientBoostingRegressor(
        loss="absolute_error", categorical_features=text, random_state=0
    )
    trees.fit(train.select(columns).to_numpy(), train["hours"].to_numpy())
    return trees.predict(test.select(columns).to_numpy())


def berthed_once(cases: pl.DataFrame, file: Path, zone: str) -> pl.DataFrame:
    """Leave out Casablanca's calls that list several berthings, of which only the first is read."""
    day, hour = (pl.col(f"{part} Accostage") for part in ("Date", "Heure"))
    several = pl.read_csv(file, infer_schema=False).filter(day.str.contains("|", literal=True))
    firsts = several.select(
        local=day.str.head(10) + hour.str.head(5), gross_tonnage=pl.col("Jauge Brute").cast(float)
    )
    local = pl.col("began").dt.convert_time_zone(zone).dt.strftime("%d/%m/%Y%H:%M")
    return cases.with_columns(local=local).join(firsts, on=firsts.columns, how="anti")


def report(folder: Path, data: Path, name: str, tuning: bool) -> None:
    workspace = real_port(folder, data, name)
    zone, days = workspace.port().zone, [date.fromisoformat(d).toordinal() for d in PERIODS[name]]
    first, last = (days[0], days[1] - 1) if tuning else days[1:]
    file, started = folder / f"{name}.csv", time.process_time()
    backtest(
        workspace, *map(date.fromordinal, (first, last)), estimates_only=True, predictions=file
    )
    seconds = time.process_time() - started
    start, end = (
        datetime.fromordinal(day).replace(tzinfo=zone).astimezone(UTC) for day in (first, last + 1)
    )
    read, kind = (
        (jobs_and_plain, "towage") if name.endswith("jobs") else (stays_and_plain, "handling")
    )
    cases = read(workspace, start, end).with_columns(**clock_features("began", zone))
    cases = cases.with_columns(pl.col("hour").floor())
    predictions = pl.read_csv(file, infer_schema_length=None)
    ours = predictions.filter(kind=kind).drop("kind", "vessel", "arrived_at")
    train, test = cases.filter(pl.col("known_at") <= start), cases.filter(pl.col("began") >= start)
    test = test.hstack(ours)
    assert np.allclose(test["hours"], test["actual_h"], atol=1e-3)
    row(name, *scores(train, test, kind), time_left(predictions), f"{seconds:.0f} s")
    if name == "casablanca":
        once = (
            berthed_once(each, data / "calls" / LOGS[name][2], zone.key) for each in (train, test)
        )
        row(f"{name}, one berthing", *scores(*once, kind=kind), "", "")


def scores(train: pl.DataFrame, test: pl.DataFrame, kind: str) -> list[str]:
    scale, unit = (60, "min") if kind == "towage" else (1, "h")
    guesses = np.array([test["plain"], untuned_trees(train, test), test["p50_h"]])
    errors = scale * np.abs(guesses - test["hours"].to_numpy()).mean(axis=1)
    return [
        f"{test.height:,}",
        *(f"{each:.2f} {unit}" for each in errors),
        ", ".join(f"{(test['actual_h'] <= test[f'p{p}_h']).mean():.1%}" for p in (50, 80, 95)),
        f"{test['basis'].str.starts_with('learned').mean():.0%}",
    ]


def time_left(predictions: pl.DataFrame) -> str:
    """Our error for ships alongside, and that of the first estimate with half again once past."""
    whole = predictions.filter(kind="handling").unique(["vessel", "arrived_at"], keep="first")
    left = predictions.filter(kind="time left").join(
        whole, on=["vessel", "arrived_at"], suffix="_0"
    )
    if left.is_empty():
        return "-"
    rest = (left["p50_h_0"] - left["actual_h_0"] + left["actual_h"]).to_numpy()
    guesses = (left["p50_h"].to_numpy(), np.where(rest > 0, rest, left["p50_h_0"] / 2))
    ours, simple = (np.abs(each - left["actual_h"].to_numpy()).mean() for each in guesses)
    return f"{ours:.1f} h against {simple:.1f} h in {left.height}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("ports", nargs="*", metavar="PORT", help=", ".join(PERIODS))
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--keep", type=Path, help="a folder for the workspaces and predictions")
    given = parser.parse_args()
    heading(
        *("Log", "Cases", "Groups alone", "Untuned trees", "Berthwise", "Within p50, p80, p95"),
        *("By trees", "Time left", "CPU time"),
    )
    with tempfile.TemporaryDirectory() as scratch:
        for each in given.ports or PERIODS:
            report(given.keep or Path(scratch), given.data, each, given.tuning)
