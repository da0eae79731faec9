"""The options of `plan` that pin calls and ask what-if questions."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer

from ..schemas.times import parse_duration, parse_time
from ..tasks.plan.request import Closing, Delay, Pin, WhatIf
from .options import read


def _repeatable(name: str, form: str, text: str) -> Any:
    return typer.Option(name, metavar=form, help=f"{text} May be repeated.")


FreshFlag = Annotated[
    bool, typer.Option("--fresh", help="Do not start from the published plan, or keep its pins.")
]
DraftFlag = Annotated[bool, typer.Option("--draft", help="Store the plan, but do not publish it.")]
Pins = Annotated[
    list[str] | None,
    _repeatable(
        "--pin", "VESSEL=BERTH@TIME", "Fix a call's berth, its time, or both, until it happens."
    ),
]
Unpins = Annotated[list[str] | None, _repeatable("--unpin", "VESSEL", "Take a pin away.")]
Closed = Annotated[
    list[str] | None, _repeatable("--close", "BERTH[@FROM/UNTIL]", "What if a berth is closed?")
]
WithoutTugs = Annotated[
    list[str] | None,
    _repeatable("--without-tug", "NAME|N", "What if that tug, or N tugs, are out?"),
]
Late = Annotated[list[str] | None, _repeatable("--late", "VESSEL=2h", "What if a vessel is late?")]


def pins(given: Sequence[str] | None, zone: ZoneInfo) -> tuple[Pin, ...]:
    def parse(text: str) -> Pin:
        rest, time = _split_time(text)
        vessel, equals, berth = rest.rpartition("=")
        if not (equals and vessel):
            vessel, berth = rest, ""
        if not vessel or not (berth or time):
            raise ValueError(
                f"{text!r} is not a pin. Write VESSEL=BERTH, VESSEL@TIME, or both in one"
            )
        return Pin(vessel, berth or None, parse_time(time, zone) if time else None)

    return _read_each("--pin", given, parse)


def what_if(
    closed: Sequence[str] | None,
    without_tugs: Sequence[str] | None,
    late: Sequence[str] | None,
    zone: ZoneInfo,
) -> WhatIf:
    def closure(text: str) -> Closing:
        berth, times = _split_time(text)
        if not times:
            return Closing(berth, None)
        start, *end = (parse_time(time, zone) for time in times.split("/"))
        if len(end) != 1 or end[0] <= start:
            raise ValueError(f"{times!r} is not a period. Write a time, a slash, and a later time")
        return Closing(berth, (start, end[0]))

    def delay(text: str) -> Delay:
        vessel, _, duration = text.rpartition("=")
        if not vessel:
            raise ValueError(f"{text!r} does not say who is late and by how much. Write VESSEL=2h")
        return Delay(vessel, parse_duration(duration))

    return WhatIf(
        _read_each("--close", closed, closure),
        tuple(without_tugs or ()),
        _read_each("--late", late, delay),
    )


def _split_time(text: str) -> tuple[str, str]:
    """Split NAME@TIME in two. An @ that no digit follows is part of the name."""
    name, at, time = text.rpartition("@")
    return (name, time) if at and time.strip()[:1].isdigit() else (text, "")


def _read_each(
    option: str, given: Sequence[str] | None, parse: Callable[[str], Any]
) -> tuple[Any, ...]:
    return tuple(read(option, text, parse) for text in given or ())
