"""The settings that `discover` guesses, and how a guess is told from what the port has stated.

The table `[guessed]` repeats each guess. Whoever changes the setting has therefore stated it.
"""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ValidationError

from ..documents import suggest

GUESSABLE = (
    *("planning.max_wait", "planning.overdue_after", "planning.stale_after"),
    *("pilots.from_length_m", "pilots.exempt_types", "pilots.exempt_vessels"),
    *("channel.headway", "costs.unserved_call", "defaults.shift"),
)


def _guessable(name: str) -> str:
    if name not in GUESSABLE:
        raise ValueError(f"{name!r} is not a setting that is guessed. {suggest(name, GUESSABLE)}")
    return name


Guessed = dict[Annotated[str, AfterValidator(_guessable)], str | float | list[str]]


def value_of(port: BaseModel, name: str) -> Any:
    table, key = name.split(".")
    return getattr(getattr(port, table), key)


def is_default(port: BaseModel, name: str) -> bool:
    table, key = name.split(".")
    return value_of(port, name) == getattr(type(port).model_fields[table].default, key)


def is_guessed(port: BaseModel, name: str) -> bool:
    """Say whether a setting still has the value that `discover` gave it."""
    (table, key), guessed = name.split("."), dict(port)["guessed"]
    try:
        written = getattr(port, table).model_validate({key: guessed[name]})
    except (KeyError, ValidationError):
        return False
    return getattr(written, key) == value_of(port, name)
