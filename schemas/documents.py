"""The strict base schema of the documents that people write: settings, mappings and instances."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from .addresses import without_credentials
from .errors import InputError

SHOWN_FAULTS = 5


class Document(BaseModel):
    """A frozen record in which an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if key not in known:
                said = without_credentials(repr(key))
                raise ValueError(f"unknown key {said}. {suggest(str(key), known)}")
            # pydantic would read `true` as the number 1.
            if _has_a_boolean(value) and bool not in _leaf_types(known[key].annotation):
                said = without_credentials(json.dumps(value, default=str))
                raise ValueError(f"{key} is {said}, but it is not a yes-or-no key")
        return data


D = TypeVar("D", bound=Document)


def suggest(word: str, known: Iterable[str]) -> str:
    """Say which of the known words was probably meant."""
    words = list(known)
    close = get_close_matches(word.lower(), words, n=1) or get_close_matches(word, words, n=1)
    close = close or [each for each in words if each.startswith(f"{word}_")]
    if close:
        return f"Did you mean {close[0]!r}?"
    return f"Choose from: {', '.join(words[:30])}{', ...' if len(words) > 30 else ''}."


def require_unique(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{what} {name!r} appears {count} times. Give each its own")


def validate(kind: type[D], data: Any, source: object) -> D:
    """Build a document, or raise one message that names each wrong field and its value."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        faults = [_describe(fault, data) for fault in error.errors()]
        if len(faults) > SHOWN_FAULTS:
            faults[SHOWN_FAULTS:] = [f"and {len(faults) - SHOWN_FAULTS} more."]
        raise InputError(f"{source}: " + "\n  ".join(faults)) from error


def _has_a_boolean(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_has_a_boolean, value))
    return isinstance(value, bool)


def _leaf_types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _leaf_types(argument)


def _describe(fault: ErrorDetails, data: Any) -> str:
    place = _place(fault["loc"], data)
    if fault["type"] == "missing":
        return f"{place} is missing. Add it."
    if fault["type"] == "value_error":
        message = fault["msg"].removeprefix("Value error, ")
        message += "" if message.endswith((".", "?")) else "."
        return f"{place}: {message}" if place else message
    value = without_credentials(repr(fault["input"]))
    value = value if len(value) <= 60 else f"{value[:57]}..."
    wanted = fault["msg"].replace("Input should", "it should").replace("tuple", "list")
    return f"{place or 'the document'} is {value}; {wanted}."


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """Return the path to a field, naming list items by their id where they have one."""
    place = ""
    for step in location:
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        if isinstance(step, int):
            place += f"[{data['id']!r}]" if isinstance(data, dict) and "id" in data else f"[{step}]"
        else:
            place += f".{step}" if place else step
    return place
