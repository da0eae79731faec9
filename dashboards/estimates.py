"""The Estimates page: the quantiles, what they rest on, and how wrong they have been."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import polars as pl

from ..schemas.settings.port import Port
from ..schemas.times import format_time
from . import figures as f
from . import markup
from .markup import Block

Holdout = tuple[datetime, pl.DataFrame]
"""A cutoff, and for each kind of duration, how the estimates known then did on what followed."""

KINDS = {
    "handling": "Time alongside",
    "inbound": "Transit in",
    "outbound": "Transit out",
    "towage": "Towage",
    "mooring": "Mooring",
}
SCOPES = ("berth", "terminal", "size", "size at berth", "vessel", "vessel at berth", "port")
MOST_DRAWN, MOST_ROWS = 40, 500


def quantiles(estimates: pl.DataFrame, port: Port) -> Iterator[Block]:
    """Yield the chart and the table for the estimates of one kind and scope."""
    largest = estimates.sort("sample_size", "berth_id", "vessel_id", descending=True)
    groups = largest.head(MOST_ROWS).rows(named=True)

    def in_order(count: int) -> list[dict[str, Any]]:
        return sorted(groups[:count], key=lambda group: f.natural(_name(group)))

    enough = port.detection.min_sample
    if groups[0]["sample_size"] < enough:
        yield markup.alert(
            f"No group has {enough} samples that were seen whole, so these figures say little. "
            "Load more days, or choose a wider group."
        )
    yield _chart(in_order(MOST_DRAWN), enough)
    yield markup.note(
        f"Plans use the {port.planning.quantile}% quantile. A group with few samples leans on the "
        "wider groups. A stay that was cut off counts as at least as long as was seen."
    )
    if len(estimates) > MOST_DRAWN:
        yield markup.note(
            f"Of {len(estimates):,} groups, the {MOST_DRAWN} with most samples are drawn, and "
            f"{len(groups)} are listed. The table duration_estimates has them all."
        )
    columns = ("p50_h", "p80_h", "p95_h", "sample_size", "censored", "source")
    yield markup.table(
        ("Group", "Median, h", "80%, h", "95%, h", "Samples", "Cut off", "Source", "Latest"),
        (
            (_name(group), *map(group.get, columns), format_time(group["latest_at"], port.zone))
            for group in in_order(MOST_ROWS)
        ),
    )


def error(holdout: Holdout | None, port: Port) -> Iterator[Block]:
    if holdout is None or not holdout[1]["tested"].sum():
        yield markup.paragraph("The history is too short to test the estimates on a later part.")
        return
    cutoff, accuracy = holdout
    yield markup.note(
        f"Estimates from only what was known at {format_time(cutoff, port.zone)}, tested on the "
        "stays and transits that began later and were seen whole. The error is that of the median. "
        "Well-judged quantiles hold 50, 80 and 95% of them."
    )
    counts = ("tested", "without_history", "mean_error_h", "median_error_h")
    shares = ("p50_coverage", "p80_coverage", "p95_coverage")
    yield markup.table(
        (
            *("Duration", "Tested", "No history", "Mean error, h", "Median error, h"),
            *("Within median", "Within 80%", "Within 95%"),
        ),
        (
            (
                KINDS[row["kind"]],
                *map(row.get, counts),
                *(None if row[share] is None else f"{row[share]:.0%}" for share in shares),
            )
            for row in accuracy.rows(named=True)
        ),
    )


def _name(group: dict[str, Any]) -> str:
    size, scope = group["size_class_m"] or 0, group["scope"].split()
    parts = {
        "port": "The whole port",
        "terminal": group["terminal"],
        "size": f"{size} to {size + 50} m",
        "vessel": group["name"] or group["vessel_id"],
        "berth": group["berth_id"],
    }
    return " ".join(parts.get(word, word) for word in scope)


def _chart(groups: list[dict[str, Any]], enough: int) -> f.Figure:
    rows = list(range(len(groups)))
    names = [f"{_name(group)} (n = {group['sample_size']:,})" for group in groups]

    def reach(first: str, last: str, name: str, colour: str) -> dict[str, Any]:
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": rows,
            "base": [group[first] for group in groups],
            "x": [group[last] - group[first] for group in groups],
            "width": 0.35,
            "marker": {"color": colour},
            "hovertext": [f"{group[last]:,.2f} h" for group in groups],
            "hoverinfo": "text+name",
        }

    medians = {
        "type": "scatter",
        "mode": "markers",
        "name": f"Median (hollow: under {enough} samples)",
        "y": rows,
        "x": [group["p50_h"] for group in groups],
        "marker": {
            "size": 10,
            "color": [f.INK if group["sample_size"] >= enough else "white" for group in groups],
            "line": {"color": f.INK, "width": 1},
        },
        "xhoverformat": ",.2f",
        "hoverinfo": "x",
    }
    return f.figure(
        [
            reach("p50_h", "p80_h", "To 80%", f.BLUE),
            reach("p80_h", "p95_h", "To 95%", f.PALE_BLUE),
            medians,
        ],
        80 + 24 * len(groups),
        barmode="overlay",
        xaxis=f.AXIS | {"ticksuffix": " h", "rangemode": "tozero"},
        yaxis=f.named_rows(names),
        margin=f.margin(f.room_for(names), bottom=24),
    )
