"""How right the handling times are: `python benchmarks/estimates.py DATA [--tuning]`.

The stays seen whole are split by arrival, 70% to learn from and 30% to test on. With --tuning the
test stays are thrown away first, and the same split is averaged over five shorter histories.
"""

import argparse
import tempfile
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.estimate.estimates import History, stay_facts
from berthwise.tasks.ingest.load import ingest
from berthwise.warehouse.workspace import Workspace
from workspaces import as_known

MAPPINGS = Path(__file__).parent.parent / "examples/mappings"
PORTS = {
    "tokyo": ("Asia/Tokyo", "calls/tokyo_movements_2026.csv"),
    "rio": ("America/Sao_Paulo", "calls/rio_silog_movements_2026.jsonl.gz"),
}
TUNING_SHARES = (0.42, 0.49, 0.56, 0.63, 0.7)
BASELINES = {
    "Port median": [],
    "Berth median": [["berth_id"]],
    "Ship at berth, else berth": [["berth_id", "vessel_id"], ["berth_id"]],
}


def whole_stays(folder: Path, data: Path, name: str) -> pl.DataFrame:
    zone, file = PORTS[name]
    workspace = Workspace.create(folder / name, timezone=zone)
    ingest(workspace, "calls", data / file, MAPPINGS / f"{name}.toml")
    derive_if_stale(workspace)
    return as_known(
        workspace, "FROM samples WHERE kind = 'handling' AND whole ORDER BY arrived_at, vessel_id"
    )


def score(train: pl.DataFrame, test: pl.DataFrame, zone: ZoneInfo) -> list[float]:
    """The mean absolute error of each baseline and of our median, then our three coverages."""
    handling = History.of(train, zone).handling
    ours = np.array(
        [
            list(handling.hours({**stay_facts(*stay, zone), "berth_id": berth}).values())
            for berth, *stay in test["berth_id", "vessel_id", "length_m", "arrived_at"].rows()
        ]
    )
    hours = test["hours"].to_numpy()
    guesses = [*(_medians(train, test, groups) for groups in BASELINES.values()), ours[:, 0]]
    return [*(np.abs(guess - hours).mean() for guess in guesses), *(hours <= ours.T).mean(axis=1)]


def _medians(train: pl.DataFrame, test: pl.DataFrame, groups: list[list[str]]) -> np.ndarray:
    guess = pl.Series([None] * test.height, dtype=pl.Float64)
    for keys in groups:
        medians = train.group_by(keys).agg(pl.col("hours").median())
        guess = guess.fill_null(
            test[keys].join(medians, on=keys, how="left", maintain_order="left")["hours"]
        )
    return guess.fill_null(train["hours"].median()).to_numpy()


def shortened(stays: pl.DataFrame, share: float) -> pl.DataFrame:
    """The stays that a log would hold whole if it had ended earlier."""
    return stays.filter(pl.col("ended_at") <= stays["arrived_at"][int(share * stays.height) - 1])


def report(name: str, stays: pl.DataFrame, tuning: bool) -> None:
    histories = [shortened(stays, share) for share in TUNING_SHARES] if tuning else [stays]
    zone, scores = ZoneInfo(PORTS[name][0]), []
    for history in histories:
        cut = int(0.7 * history.height)
        scores.append(score(history[:cut], history[cut:], zone))
    *baselines, ours, p50, p80, p95 = np.mean(scores, axis=0)
    print(f"{name.title()}, {histories[-1].height:,} stays")
    for label, error in zip(BASELINES, baselines, strict=True):
        print(f"  {label}: {error:.2f} h")
    print(
        f"  Berthwise: {ours:.2f} h ({ours / min(baselines) - 1:+.1%} on the best of those); "
        f"p50, p80 and p95 cover {p50:.1%}, {p80:.1%} and {p95:.1%}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tuning", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for port in PORTS:
            report(port, whole_stays(Path(scratch), given.data, port), given.tuning)
