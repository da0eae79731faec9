"""`--vary`: the port's settings, with one of them set to each of several values."""

import hashlib
import json
import tomllib
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from importlib.metadata import version
from typing import Any

from ...schemas.document_files import read_toml
from ...schemas.documents import suggest, validate
from ...schemas.errors import InputError
from ...schemas.settings.places import name_key
from ...schemas.settings.port import DAY, Port
from ...schemas.times import parse_duration
from ...warehouse.database import reading
from ...warehouse.loads import load_ids
from ...warehouse.simulations import simulation_with
from ...warehouse.workspace import Workspace
from .request import SimulationRequest

Settings = dict[str, Any]
NOTHING_CLOSED = "none"


@dataclass(frozen=True)
class Variant:
    request: SimulationRequest
    setting: str
    value: str
    settings: str
    """The port's settings as JSON, which passes through Prefect and Dask untouched."""
    inputs_sha256: str = ""
    done_as: int | None = None
    """The stored simulation that had the same inputs, if there is one."""

    @property
    def port(self) -> Port:
        return Port.model_validate(json.loads(self.settings))


def variants(workspace: Workspace, request: SimulationRequest, vary: str) -> list[Variant]:
    """Read `SETTING=A,B,C`. Every value is checked here, before any is played."""
    setting, _, listed = (part.strip() for part in vary.partition("="))
    values = [*dict.fromkeys(value.strip() for value in listed.split(","))]
    if not (setting and all(values)):
        raise InputError(f"--vary: {vary!r} is not SETTING=A,B,C. Write it like tugs=2,3,4.")
    port, written, found = workspace.port(), read_toml(workspace.settings), []
    for value in values:
        source, settings = f"--vary {setting}={value}", deepcopy(written)
        try:
            if setting == "closed":
                _close(settings, port, value, request.span(port))
            elif setting in _SHORTHANDS:
                _SHORTHANDS[setting](settings, port, value)
            else:
                _set(settings, port.model_dump(mode="json"), setting, _scalar(value))
        except ValueError as error:
            raise InputError(f"{source}: {str(error).removesuffix('.')}.") from None
        varied = validate(Port, settings, source)
        request.replans(varied)
        found.append(Variant(request, setting, value, varied.model_dump_json(exclude_unset=True)))
    return found


def with_those_done(workspace: Workspace, found: list[Variant]) -> list[Variant]:
    with reading(workspace) as connection:
        loads = load_ids(connection)

        def marked(variant: Variant) -> Variant:
            inputs = version("berthwise"), loads, variant.request, variant.setting, variant.value
            text = f"{inputs!r} {variant.settings}"
            digest = hashlib.sha256(text.encode()).hexdigest()
            return replace(
                variant, inputs_sha256=digest, done_as=simulation_with(connection, digest)
            )

        return list(map(marked, found))


def _scalar(text: str) -> object:
    """Read a number or a flag as TOML does. Anything else, such as 2h or 06:00, is text."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    return value if isinstance(value, int | float | str) else text


def _set(written: Any, in_force: Any, path: str, value: object) -> None:
    """Set a dotted key. In a list of tables, it names one by its id or name, or else means all."""
    if isinstance(written, list):
        for table, whole in zip(written, in_force, strict=True):
            if path.startswith(own := f"{table.get('id') or table.get('name')}."):
                return _set(table, whole, path.removeprefix(own), value)
        if not written or path.partition(".")[0] not in in_force[0]:
            raise ValueError(
                f"no table in that list has an id, a name or a key that {path!r} names"
            )
        for table, whole in zip(written, in_force, strict=True):
            _set(table, whole, path, value)
        return None
    key, _, rest = path.partition(".")
    if not isinstance(written, dict) or (in_force and key not in in_force):
        known = [*in_force, *_SHORTHANDS, "closed"] if isinstance(in_force, dict) else []
        raise ValueError(f"there is no setting {key!r}. {suggest(key, known)}")
    if not rest:
        written[key] = value
        return None
    inner = in_force.get(key) or {}
    return _set(
        written.setdefault(key, inner if isinstance(inner, list) else {}), inner, rest, value
    )


def _count(value: str) -> int:
    if not value.isdecimal():
        raise ValueError(f"{value!r} is not a number. Give whole numbers, such as 2,3,4")
    return int(value)


def _tugs(settings: Settings, port: Port, value: str) -> None:
    """A listed fleet loses tugs from its end, or gains copies of its last."""
    tugs, count = settings.setdefault("tugs", {}), _count(value)
    tugs["size"] = count
    if (fleet := tugs.get("fleet")) and count:
        more = ({**fleet[-1], "id": f"added tug {n + 1}"} for n in range(count - len(fleet)))
        tugs["fleet"] = [*fleet[:count], *more]


def _pilots(settings: Settings, port: Port, value: str) -> None:
    if not port.pilots.shifts:
        raise ValueError("the port plans no pilots. Add pilots.shifts to port.toml first")
    _set(settings, port.model_dump(mode="json"), "pilots.shifts.max_pilots", _count(value))


def _shift_length(settings: Settings, port: Port, value: str) -> None:
    """Fill the day with shifts like the first. Its rest's hours and a pilot's pay stretch too."""
    length = parse_duration(value)
    if not port.pilots.shifts or length <= timedelta(0) or DAY % length:
        raise ValueError("it takes pilots.shifts, and a length that divides a day, such as 8h")
    first = port.pilots.shifts[0]

    def clock(offset: timedelta) -> str:
        return f"{datetime.combine(date(2000, 1, 1), first.start) + offset:%H:%M}"

    shifts: list[Settings] = []
    for begins in (number * length for number in range(DAY // length)):
        shifts.append({"start": clock(begins), "end": clock(begins + length)})
        shifts[-1]["max_pilots"] = first.max_pilots
        if rest := first.rest:
            shares = (first.into(each) / first.length for each in (rest.earliest, rest.latest))
            earliest, latest = (clock(begins + share * length) for share in shares)
            shifts[-1]["rest"] = {"earliest": earliest, "latest": latest, "duration": rest.duration}
    settings.setdefault("pilots", {})["shifts"] = shifts
    settings.setdefault("costs", {})["pilot_shift"] = port.costs.pilot_shift * (
        length / first.length
    )


def _close(settings: Settings, port: Port, value: str, span: tuple[datetime, datetime]) -> None:
    """Close a berth for all the days that are played."""
    for berth, table in zip(port.berths, settings.get("berths", ()), strict=True):
        if name_key(value) in berth.keys:
            closure = {"start": span[0].isoformat(), "end": span[1].isoformat()}
            table["closures"] = [*table.get("closures", ()), closure]
            return
    if value != NOTHING_CLOSED:
        known = [NOTHING_CLOSED, *(berth.id for berth in port.berths)]
        raise ValueError(f"port.toml has no berth {value!r}. {suggest(value, known)}")


_SHORTHANDS: dict[str, Callable[[Settings, Port, str], None]] = {
    "tugs": _tugs,
    "pilots": _pilots,
    "shift_length": _shift_length,
}
