"""The command that compares estimates and plans with what happened."""

from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from .options import Folder, Json, TimeLimit, day_option, opened
from .output import say, say_json, say_table


def backtest(
    first: Annotated[datetime, day_option("--from", "The first day, such as 2026-08-10.")],
    last: Annotated[datetime, day_option("--to", "The last day.")],
    time_limit: TimeLimit = None,
    estimates_only: Annotated[
        bool, typer.Option("--estimates-only", help="Test the estimates, and replay no day.")
    ] = False,
    predictions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each estimate and its outcome to this CSV file."),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Replay past days, and print the estimates' errors and the planned and observed waiting."""
    report = opened(workspace).backtest(
        first.date(),
        last.date(),
        time_limit_s=time_limit,
        estimates_only=estimates_only,
        predictions=predictions,
    )
    if json:
        say_json(asdict(report))
        return
    say("Estimates, each from what was known before it began:")
    say_table(
        (
            "Duration",
            "Tested",
            "No history",
            "Mean error h",
            "Median error h",
            "In p50",
            "In p80",
            "In p95",
        ),
        (
            (
                each.kind,
                each.tested,
                each.without_history,
                *(_or_dash(hours, ".2f") for hours in (each.mean_error_h, each.median_error_h)),
                *(
                    _or_dash(c, ".0%")
                    for c in (each.p50_coverage, each.p80_coverage, each.p95_coverage)
                ),
            )
            for each in report.estimates
        ),
    )
    if estimates_only:
        return
    say("", "Hours of waiting to come in. A call left unserved adds none:")
    say_table(
        ("Day", "Arrivals", "Plan", "Unserved", "Status", "First come", "Unserved", "Observed"),
        (
            (
                day.date,
                day.arrivals,
                *(_or_dash(day.plan.waiting_h), day.plan.unserved, day.plan.status),
                *(_or_dash(day.fcfs.waiting_h), day.fcfs.unserved),
                _or_dash(day.observed_waiting_h),
            )
            for day in report.days
        ),
    )
    say("", report.caveat)


def _or_dash(number: float | None, form: str = ".1f") -> str:
    return "-" if number is None else format(number, form)
