"""Find the one call that a person means by a name, a reference or an id."""

from collections.abc import Collection, Sequence
from datetime import datetime

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.places import name_key
from ...schemas.settings.port import Port
from ...schemas.times import format_time
from ...warehouse.identities import vessel_key
from .listing import KnownCall

MAX_CANDIDATES = 10
_OF_ARRIVAL = {"eta", "late", "cancelled", "roads_at", "anchored_at", "pilot_boarded_at"}
_OF_DEPARTURE = {"etd", "atd", "pilot_left_at"}


def calls_named(calls: Sequence[KnownCall], text: str) -> list[KnownCall]:
    """Return the calls with this id, or else those with this reference or vessel."""
    by_id = [call for call in calls if text in (call.stay_id, call.record_stay_id)]
    key = _key(text)
    return by_id or [
        call
        for call in calls
        if name_key(text) == name_key(call.call_ref or "") != "" or key in map(_key, call.known_as)
    ]


def find_call(
    calls: Sequence[KnownCall], text: str, changed: Collection[str], port: Port, as_of: datetime
) -> KnownCall:
    """Return the call that `text` names and that a change of these fields can be meant for."""
    named = calls_named(calls, text)
    if not named:
        current = [call for call in calls if call.is_current(port, as_of)] or calls
        names = dict.fromkeys(name for c in current for name in (c.vessel_name, c.call_ref) if name)
        hint = suggest(text, list(names)) if names else ""
        raise InputError(
            f"No call has the name or reference {text!r}, "
            f"as known at {format_time(as_of, port.zone)}. "
            f"{hint + ' ' if hint else ''}`berthwise calls list` shows the calls, and "
            "`berthwise calls add` adds one."
        )
    likely = _first_of_each_visit(_likeliest(named, set(changed), port, as_of))
    if len(likely) == 1:
        return likely[0]
    nearest = sorted(likely, key=lambda call: abs(call.happens_at - as_of))[:MAX_CANDIDATES]
    lines = [f"  {describe(call, port)}" for call in likely if call in nearest]
    if len(likely) > len(nearest):
        lines.append(f"  and {len(likely) - len(nearest)} more")
    raise InputError(
        "\n".join([f"{text!r} could be {len(likely)} calls. Give the id of one:", *lines])
    )


def describe(call: KnownCall, port: Port) -> str:
    reference = f" (reference {call.call_ref})" if call.call_ref else ""
    berth = f" at {call.berth}" if call.berth else ""
    when = format_time(call.happens_at, port.zone)
    return f"{call.stay_id}  {call.vessel_name}{reference}{berth}, {when}, {call.status}"


def _likeliest(
    calls: list[KnownCall], changed: set[str], port: Port, as_of: datetime
) -> list[KnownCall]:
    """Narrow a vessel's calls to those that are open, and that have the changed end ahead."""
    current = [call for call in calls if call.is_current(port, as_of)]
    alongside = [call for call in calls if call.status == "arrived"]
    due = [call for call in current if call.status == "expected" and call.announced]
    # A scheduled time that has just passed does not prove that the vessel has come.
    since = as_of - port.detection.same_call
    just_in = [
        c for c in alongside if c.happens_at >= since and ("ata" in changed or not c.was_seen)
    ]
    off = [call for call in current if call.status in ("cancelled", "withdrawn") and call.announced]
    if changed & {*_OF_ARRIVAL, "ata"}:
        choices = [just_in + due, off, alongside]
    elif changed & _OF_DEPARTURE:
        choices = [alongside, due, off] if "atd" in changed else [alongside + due, off]
    else:
        choices = [[call for call in alongside if call in current] + due, off]
    return next(filter(None, (*choices, current, calls)))


def _first_of_each_visit(calls: list[KnownCall]) -> list[KnownCall]:
    at_berths = [call for call in calls if not call.at_anchor] or calls
    first, *later = sorted(at_berths, key=lambda call: call.happens_at)
    return [first, *(c for c in later if not (c.shifted_in and c.vessel_id == first.vessel_id))]


def _key(name: str) -> str:
    return vessel_key(name_key(name)) or name_key(name)
