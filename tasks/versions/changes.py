"""Matches the calls of one plan to those of another, and lists what changed for each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from ...schemas.results.schedule import Schedule, ScheduledCall
from ...schemas.times import HOUR
from ...warehouse.identities import vessel_key

SAME_CALL_WITHIN = timedelta(days=3)


@dataclass(frozen=True)
class Change:
    """A call whose plan has changed. A move is positive if it is to a later time."""

    vessel: str
    kind: Literal["moved", "new", "gone", "unserved", "served"]
    before: ScheduledCall | None
    after: ScheduledCall | None
    berthing_moved_h: float | None = None
    departure_moved_h: float | None = None


def same_calls(
    earlier: Sequence[ScheduledCall], later: Sequence[ScheduledCall], now: datetime
) -> dict[str, ScheduledCall]:
    """Map each later call's vessel to the same call in the earlier plan.

    `now` is the later plan's time. A stay's id changes once AIS shows the stay, so where no id
    matches, the vessel's nearest call in time is taken.
    """

    def apart(old: ScheduledCall, new: ScheduledCall) -> timedelta:
        if old.stay_id == new.stay_id:
            return timedelta.min
        if old.status == "alongside" and new.requested_at:
            return timedelta.max
        came, asks = old.berthed_at or old.requested_at or now, new.requested_at or now
        if came <= now and old.departs_at and new.requested_at and asks >= old.departs_at:
            # The earlier call is over, so this is the vessel's next one, as with a ferry.
            return timedelta.max
        if new.requested_at is None and came <= now <= (old.departs_at or now):
            return timedelta(0)
        return min(abs(asks - came), abs(asks - (old.requested_at or came)))

    pairs = [(old, new) for new in later for old in earlier if _same_vessel(old, new)]
    matched: dict[str, ScheduledCall] = {}
    for old, new in sorted(pairs, key=lambda pair: apart(*pair)):
        taken = new.vessel in matched or old in matched.values()
        if not taken and apart(old, new) <= SAME_CALL_WITHIN:
            matched[new.vessel] = old
    return matched


def changes(before: Schedule, after: Schedule) -> list[Change]:
    """List the calls whose plan has changed.

    An arrival is not a change. Nor is a departure that was due, or that has entered the horizon.
    A guessed departure was never promised, so neither its moving nor its passing is a change.
    """
    now = after.version.summary.as_of
    earlier = same_calls(before.calls, after.calls, now)
    found = [_change(earlier.get(call.vessel), call) for call in after.calls]
    due = now + timedelta(minutes=before.version.summary.step_minutes)
    gone = [
        Change(call.vessel, "gone", call, None)
        for call in before.calls
        if call not in earlier.values() and not _may_have_left(call, due)
    ]
    return [*filter(None, found), *gone]


def _may_have_left(call: ScheduledCall, by: datetime) -> bool:
    if call.departure_guessed and call.status == "alongside":
        return True
    return call.departs_at is not None and call.departs_at < by


def _same_vessel(old: ScheduledCall, new: ScheduledCall) -> bool:
    """Match two calls' vessels, whose id changes once more than a name or IMO number is known."""
    if old.stay_id == new.stay_id or old.vessel_id == new.vessel_id:
        return True
    kinds = {call.vessel_id.partition(":")[0] for call in (old, new)}
    names = {vessel_key(re.sub(r" \(\d+\)$", "", call.vessel)) for call in (old, new)}
    if names == {None}:
        # Bookings for vessels that are yet to be named differ only in what they ask for.
        return (old.requested_berth, old.requested_at) == (new.requested_berth, new.requested_at)
    return len(names) == 1 and (len(kinds) == 2 or kinds == {"name"})


def _change(old: ScheduledCall | None, new: ScheduledCall) -> Change | None:
    if old is None:
        return Change(new.vessel, "new", None, new)
    if (old.status == "unserved") != (new.status == "unserved"):
        return Change(new.vessel, "unserved" if new.status == "unserved" else "served", old, new)
    guessed = old.departure_guessed or new.departure_guessed
    departures = (None, None) if guessed else (old.departs_at, new.departs_at)
    moves = [
        (then - was) / HOUR if was and then else None
        for was, then in ((old.berthed_at, new.berthed_at), departures)
    ]
    moved = any(moves) or old.berth_id != new.berth_id
    return Change(new.vessel, "moved", old, new, *moves) if moved else None
