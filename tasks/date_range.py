"""Checks and lists the range of days that --from and --to give."""

from datetime import date

from ..schemas.errors import InputError


def require_in_order(first: date, last: date) -> None:
    if last < first:
        raise InputError(f"--to {last} is before --from {first}. Swap them.")


def days_between(first: date, last: date) -> list[date]:
    """List the days from `first` to `last`, both included."""
    require_in_order(first, last)
    return list(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))
