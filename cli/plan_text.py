"""Prints a schedule for a terminal: the verdict, the warnings, and then the movements."""

from collections import defaultdict
from collections.abc import Iterable

from ..reporting import wording
from ..reporting.advice import advice_findings, advice_table
from ..reporting.movements import movement_table, movements
from ..reporting.plan_tables import TableRows, call_table, work_tables
from ..reporting.publishing import failed_checks
from ..schemas.results.schedule import CARGO_WORK, Schedule
from .output import say, say_fitted, say_wrapped

MOST_ALIKE = 3


def say_schedule(schedule: Schedule, warnings: Iterable[str] = ()) -> None:
    version, summary = schedule.version, schedule.version.summary
    state = "published" if version.published else "not published"
    say_wrapped(wording.title(version), *wording.verdict(schedule), f"It is {state}.")
    first, rest = _first_of_each([*failed_checks(version), *warnings, *wording.cautions(schedule)])
    if first:
        say("")
        say_wrapped(*(f"- {each}" for each in first))
    advice = advice_table(schedule.advice, version.timezone)
    for header, *rows in (*_plan_tables(schedule), *work_tables(schedule), advice):
        if rows:
            say("")
            say_fitted(header, rows)
    if schedule.calls:
        say("")
        say_wrapped(
            *rest,
            *wording.naming("Alongside throughout", _staying(schedule)),
            *wording.to_confirm(schedule),
            *advice_findings(schedule.advice),
            *wording.make_up(summary),
        )


def _first_of_each(cautions: list[str]) -> tuple[list[str], list[str]]:
    """Keep the first few that begin alike, as with "Unserved:", so that none buries the others."""
    alike: dict[str, list[str]] = defaultdict(list)
    for each in cautions:
        alike[each.partition(": ")[0]].append(each)
    first, rest = [], []
    for opening, own in alike.items():
        first += own[:MOST_ALIKE]
        if more := own[MOST_ALIKE:]:
            first.append(f"{opening}: {len(more)} more, listed after the tables.")
            rest += more
    return first, rest


def _plan_tables(schedule: Schedule) -> list[TableRows]:
    """Choose the tables: a terminal's calls, or else the movements and any terminal's work."""
    moves, calls = movement_table(movements(schedule), schedule.version.zone), call_table(schedule)
    if "Work" in calls[0]:
        work = calls[0].index("Work")
        return [moves, [(*row[:2], row[work]) for row in calls if row[work]]]
    return [calls if any(each.kind in CARGO_WORK for each in schedule.activities) else moves]


def _staying(schedule: Schedule) -> list[str]:
    there = (call for call in schedule.calls if call.status == "alongside")
    return [call.vessel for call in there if call.departs_at is None]
