"""The commands that list the port's calls and correct them by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

import typer

from .. import api
from ..schemas.times import format_time
from .options import Folder, Json, opened
from .output import in_zone, say, say_json, say_stored, say_table

if TYPE_CHECKING:
    from ..api import Correction, ListedCall

app = typer.Typer(no_args_is_help=True, help="List the port's calls, and correct them by hand.")


def _option(metavar: str, meaning: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=meaning)


Call = Annotated[
    str, typer.Argument(metavar="CALL", help="Its vessel's name, its reference or its id.")
]
KnownAt = Annotated[str | None, _option("TIME", "When this became known. Default: now.")]
Note = Annotated[str | None, _option("TEXT", "Why, or who said so.")]

_FIELDS = {
    "eta": (str, _option("TIME", "When it is expected at the berth.")),
    "etd": (str, _option("TIME", "When it is expected to leave the berth.")),
    "ata": (str, _option("TIME", "When it berthed.")),
    "atd": (str, _option("TIME", "When it left the berth.")),
    "berth": (str, _option("NAME", "The berth that it asks for or lies at.")),
    "terminal": (str, _option("NAME", "The terminal that it asks for.")),
    "length_m": (float, _option("M", "Its length.", "--length", "--length-m")),
    "beam_m": (float, _option("M", "Its beam.", "--beam", "--beam-m")),
    "draught_m": (float, _option("M", "Its draught.", "--draught", "--draught-m")),
    "departure_draught_m": (float, _option("M", "Its draught on leaving.", "--departure-draught")),
    "vessel_type": (str, _option("TYPE", "Such as cargo or tanker.")),
    "commodity": (str, _option("TEXT", "What it carries.", "--cargo")),
    "priority": (float, _option("N", "How many times its delay counts.")),
    "handling_h": (float, _option("H", "Its hours alongside.", "--handling-h")),
    "pilot": (bool, typer.Option("--pilot/--no-pilot", help="Whether it takes one.")),
    "roads_at": (str, _option("TIME", "When it reached the roads.")),
    "anchored_at": (str, _option("TIME", "When it anchored.")),
    "pilot_boarded_at": (str, _option("TIME", "When its pilot boarded on the way in.")),
    "pilot_left_at": (str, _option("TIME", "When its pilot left on the way out.")),
}
"""The type and the option of each field of a call, by its name in the Python API."""


def _with_field_options(command: Any) -> Any:
    """Have Typer see an option for each of `_FIELDS`, which the command takes as `**given`."""
    *own, _ = signature(command, eval_str=True).parameters.values()
    added = (
        Parameter(
            name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
        )
        for name, (kind, option) in _FIELDS.items()
    )
    # They go before the command's keyword-only options in its help.
    first = [each for each in own if each.kind is not Parameter.KEYWORD_ONLY]
    command.__signature__ = Signature([*first, *added, *own[len(first) :]])
    return command


@app.command("list")
def list_(
    call: Annotated[
        str | None, typer.Argument(metavar="[CALL]", help="Only this vessel or reference.")
    ] = None,
    as_of: Annotated[str | None, _option("TIME", "As known then. Default: now.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Also the calls that are over.")] = False,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """List the calls that are expected or alongside, and those lately called off."""
    port = opened(workspace)
    found, zone = port.calls(call, as_of=as_of, every=every), port.zone
    if json:
        say_json([_document(each, zone) for each in found.calls])
        return
    if found.calls:
        _say_calls(found.calls, zone)
    over = f" --all adds the {found.left_out} that are over." if found.left_out else ""
    say(f"Calls as known at {format_time(found.as_of, zone)}: {len(found.calls)}.{over}")


@app.command()
@_with_field_options
def add(
    vessel: Annotated[str, typer.Argument(metavar="VESSEL", help="The vessel's name.")],
    call_ref: Annotated[str | None, _option("REF", "Its reference.", "--ref", "--call-ref")] = None,
    imo: Annotated[int | None, _option("N", "The vessel's IMO number.")] = None,
    mmsi: Annotated[int | None, _option("N", "The vessel's MMSI.")] = None,
    call_sign: Annotated[str | None, _option("SIGN", "The vessel's call sign.")] = None,
    *,
    known_at: KnownAt = None,
    note: Note = None,
    workspace: Folder = None,
    json: Json = False,
    **given: Any,
) -> None:
    """Add a call that no list has."""
    port = opened(workspace)
    given |= {"call_ref": call_ref, "imo": imo, "mmsi": mmsi, "call_sign": call_sign}
    _report(port.add_call(vessel, known_at=known_at, note=note, **given), port, json)


@app.command()
@_with_field_options
def update(
    call: Call,
    late: Annotated[str | None, _option("6h", "Put off its arrival and its departure.")] = None,
    *,
    known_at: KnownAt = None,
    note: Note = None,
    workspace: Folder = None,
    json: Json = False,
    **given: Any,
) -> None:
    """Change the given fields of a call, and keep the rest."""
    port = opened(workspace)
    _report(port.update_call(call, late=late, known_at=known_at, note=note, **given), port, json)


@app.command()
def cancel(
    call: Call,
    known_at: KnownAt = None,
    note: Note = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Cancel a call."""
    port = opened(workspace)
    _report(port.cancel_call(call, known_at=known_at, note=note), port, json)


def _report(correction: Correction, workspace: api.Workspace, json: bool) -> None:
    zone, call, load_id = workspace.zone, correction.call, correction.load_id
    if json:
        known_at = correction.known_at.astimezone(zone)
        say_json({"load_id": load_id, "known_at": known_at, "call": call and _document(call, zone)})
        return
    if call:
        _say_calls([call], zone)
    else:
        say("Another record has the last word on that call. See `berthwise calls list`.")
    say_stored(load_id, format_time(correction.known_at, zone))


def _say_calls(calls: Sequence[ListedCall], zone: ZoneInfo) -> None:
    header = (
        "Id",
        "Reference",
        "Vessel",
        "Status",
        "Berth",
        "Arrival",
        "Departure",
        "From",
        "Note",
    )
    say_table(header, (_row(call, zone) for call in calls))


def _row(call: ListedCall, zone: ZoneInfo) -> tuple[object, ...]:
    ends = (format_time(call.ata or call.eta, zone), format_time(call.atd or call.etd, zone))
    named = (call.stay_id, call.call_ref, call.vessel_name)
    return (*named, call.status, call.berth, *ends, call.source, call.note)


def _document(call: ListedCall, zone: ZoneInfo) -> dict[str, object]:
    from ..tasks.calls.listing import ListedCall

    return in_zone({field.name: getattr(call, field.name) for field in fields(ListedCall)}, zone)
