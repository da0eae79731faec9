"""The digest by which a plan's inputs are recognised as those of a stored version.

A release that adds a setting or an instance field must not turn the same inputs into a new version.
So a field counts only if it is set, unless `digested_fields.toml` lists it: the first digests
covered those fields whatever their values.
"""

import hashlib
import tomllib
from importlib.resources import files
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from ...schemas.settings.port import Port

_ALWAYS = tomllib.loads(
    files(__package__ or "").joinpath("digested_fields.toml").read_text("utf-8")
)
_RULE_NAMES = "window_rules"
"""Fields with this prefix only say which rule made a window, so they cannot change a plan."""
_NO_BEARING = {"daily": True, "publishing": True}
"""These settings say when a plan is made and whether it is published, but not what it is."""


def inputs_digest(model: str, problem: object, options: tuple[object, ...], port: Port) -> str:
    """Hash an instance (or a tuple that holds one), the request's options and the settings."""
    settings = port.model_dump(mode="json", exclude=_ignored(port, "settings") | _NO_BEARING)
    return hashlib.sha256(to_json((_dumped(problem, model), *options, settings))).hexdigest()


def _dumped(value: object, model: str) -> object:
    if isinstance(value, tuple):
        return [_dumped(part, model) for part in value]
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", by_alias=True, exclude=_ignored(value, model))
    return value


def _ignored(value: object, path: str) -> dict[Any, Any]:
    """Return the fields within a value that do not count, in the form of pydantic's `exclude`."""
    if isinstance(value, BaseModel):
        always = _ALWAYS.get(path, "").split()
        inner = {
            name: name.startswith(_RULE_NAMES)
            or (
                name not in always
                and getattr(value, name) == field.get_default(call_default_factory=True)
            )
            or _ignored(getattr(value, name), f"{path}.{name}")
            for name, field in type(value).model_fields.items()
        }
    elif isinstance(value, dict | tuple | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        inner = {key: _ignored(item, path) for key, item in items}
    else:
        return {}
    return {key: ignored for key, ignored in inner.items() if ignored}
