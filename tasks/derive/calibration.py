"""Guess the port-wide settings whose defaults the port's own history contradicts.

Each function reads the berth stays that `discover` lists, and yields nothing without evidence.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from ...reporting.wording import first_few
from ...schemas.settings.port import Channel, Planning, Port
from ...schemas.times import format_duration

ENOUGH = 30
"""Fewer stays or movements than this calibrate nothing."""
ENOUGH_SHIFTS = 10
RARE = 0.05
"""What happens less often than this is put down to errors in the records."""
RECENT_S = 365 * 86400
LONGEST_DAYS = 14
"""A plan grows with the waits that it allows, so no guess goes beyond this."""
HOUR, DAY_S = timedelta(hours=1), 86400


@dataclass(frozen=True)
class Guess:
    setting: str
    value: str | int | list[str]
    """The value as `port.toml` writes it."""
    evidence: str

    def __str__(self) -> str:
        value = f"[{first_few(self.value)}]" if isinstance(self.value, list) else self.value
        return f"{self.setting} = {value}: {self.evidence}"


def recent(stays: pl.DataFrame) -> pl.DataFrame:
    """Keep the last year of the stays that happened, since a port's ways change."""
    happened = stays.filter("happened")
    at = pl.coalesce("first_t", "last_t")
    return happened.filter(at >= at.max() - RECENT_S)


def headway(movements: pl.DataFrame, port: Port) -> Iterator[Guess]:
    """Lower the headway to what ships keep. Sparse traffic is no evidence for raising it."""
    ordered = movements.filter(pl.col("direction") != "shift").drop_nulls("t").sort("t")
    gaps = ordered.select(pl.col("t").diff().over("direction")).drop_nulls()["t"].to_numpy()
    if len(gaps) < ENOUGH:
        return
    default, step_s = Channel().headway, 60 * port.planning.step_minutes
    kept_s = np.quantile(gaps, RARE, method="higher")
    # A plan rounds the headway up to a step, which would undo the guess.
    value = timedelta(seconds=kept_s // step_s * step_s)
    yield Guess(
        "channel.headway",
        format_duration(value if kept_s < default.total_seconds() else default),
        f"{np.mean(gaps < default.total_seconds()):.0%} of {len(gaps):,} movements follow "
        f"another in the same direction by less than {format_duration(default)}",
    )


def shift(movements: pl.DataFrame) -> Iterator[Guess]:
    hours = movements.filter(direction="shift")["transit_h"].drop_nulls().to_numpy()
    if len(hours) >= ENOUGH_SHIFTS:
        value = timedelta(minutes=5 * math.ceil(12 * np.median(hours)))
        yield Guess(
            "defaults.shift", format_duration(value), f"the median of {len(hours):,} shifts"
        )


def patience(stays: pl.DataFrame) -> Iterator[Guess]:
    """Raise the times after which a plan gives up on a ship to what 19 ships in 20 needed."""
    default, stays = Planning(), stays.filter(~pl.col("scheduled"))
    hours = (pl.col("departed_t") - pl.col("arrived_t")).alias("stay")
    overrun = stays.select(hours - hours.median().over("place_id"))["stay"]
    seen = {
        "max_wait": (stays["arrived_t"] - stays["waits_from_t"], "waits for a berth were"),
        "overdue_after": (stays["arrived_t"] - stays["eta_t"], "arrivals were late by"),
    }
    # Where departures often go unrecorded, a long silence does mean that the ship has left.
    if overrun.null_count() <= RARE * len(overrun):
        seen["stale_after"] = (overrun, "stays overran their berth's median by")
    for key, (seconds, what) in seen.items():
        if (count := seconds.count()) < ENOUGH:
            continue
        needed_s = float(np.quantile(seconds.drop_nulls().to_numpy(), 1 - RARE))
        days, usual = min(LONGEST_DAYS, math.ceil(needed_s / DAY_S)), getattr(default, key)
        yield Guess(
            f"planning.{key}",
            f"{days}d" if timedelta(days) > usual else format_duration(usual),
            f"{1 - RARE:.0%} of {count:,} {what} at most {max(0, needed_s) / 3600:.0f} h",
        )


def unserved_cost(port: Port) -> Iterator[Guess]:
    """Raise the cost of an unserved call above that of the longest wait allowed."""
    costs = port.costs
    hourly = costs.waiting_per_hour + costs.late_departure_per_hour
    if (longest := hourly * (port.planning.max_wait / HOUR)) > costs.unserved_call / 2:
        evidence = "twice the cost of waiting for planning.max_wait"
        yield Guess("costs.unserved_call", 10_000 * math.ceil(2 * longest / 10_000), evidence)
