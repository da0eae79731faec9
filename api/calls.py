"""The methods that list the port's calls and correct them by hand."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, get_type_hints

from ..schemas.documents import suggest
from ..schemas.errors import InputError
from .base import Duration, Time, WorkspaceBase, as_duration, optional_time

if TYPE_CHECKING:
    from ..tasks.calls.corrections import CallFields
    from .results import Correction, ListedCall


@dataclass(frozen=True)
class CallList:
    """The port's calls as they were known at a time."""

    as_of: datetime
    calls: tuple[ListedCall, ...]
    left_out: int
    """The number of calls that are over, and so are not listed."""


class CallMethods(WorkspaceBase):
    def calls(
        self, call: str | None = None, *, as_of: Time | None = None, every: bool = False
    ) -> CallList:
        """List the calls that are expected or alongside, and those lately called off.

        Args:
            call: Only the calls with this vessel's name, reference or id.
            as_of: List them as they were known then. None means now, or the published plan's
                time if both it and all the data lie in the past.
            every: Also list the calls that are over.

        Returns:
            The calls, in order of time.

        Raises:
            InputError: `as_of` is not a time.
        """
        from ..tasks.calls.finding import calls_named
        from ..tasks.calls.listing import list_calls

        port, then = self._folder.port(), self._or_present("--as-of", as_of)
        known = list_calls(self._folder, then)
        known = calls_named(known, call) if call else known
        listed = tuple(each for each in known if every or each.is_current(port, then))
        return CallList(then, listed, len(known) - len(listed))

    def add_call(
        self,
        vessel: str,
        *,
        call_ref: str | None = None,
        imo: int | None = None,
        mmsi: int | None = None,
        call_sign: str | None = None,
        known_at: Time | None = None,
        note: str | None = None,
        **fields: Any,
    ) -> Correction:
        """Add a call that no list has. A list that brings it later revises it.

        Args:
            vessel: The vessel's name.
            call_ref: The call's reference.
            imo: The vessel's IMO number.
            mmsi: The vessel's MMSI.
            call_sign: The vessel's call sign.
            known_at: As for `update_call`.
            note: As for `update_call`.
            **fields: As for `update_call`. One of `eta`, `ata` and `roads_at` is needed.

        Returns:
            The correction, whose `load_id` undoes it in `remove_loads`, and the new call.

        Raises:
            InputError: The call is listed already, has no arrival, or has an impossible value.
        """
        from ..tasks.calls.corrections import Vessel, add_call

        who, then = Vessel(vessel, imo, mmsi, call_sign), self._or_present("--known-at", known_at)
        return add_call(self._folder, who, call_ref, self._call_fields(fields), then, note)

    def update_call(
        self,
        call: str,
        *,
        late: Duration | None = None,
        known_at: Time | None = None,
        note: str | None = None,
        **fields: Any,
    ) -> Correction:
        """Change the given fields of a call, and keep the rest.

        Args:
            call: Its vessel's name, its reference or its id.
            late: Put off its expected arrival and departure by this long.
            known_at: When this became known. None means the present, as for `calls`.
            note: Why, or who said so.
            **fields: The times `eta`, `etd`, `ata`, `atd`, `roads_at`, `anchored_at`,
                `pilot_boarded_at` and `pilot_left_at`; the names `berth`, `terminal`,
                `vessel_type` and `commodity`; the numbers `length_m`, `beam_m`, `draught_m`,
                `departure_draught_m`, `handling_h` and `priority`; and `pilot`, which says
                whether it takes one.

        Returns:
            The correction, whose `load_id` undoes it in `remove_loads`, and the call as it stands.

        Raises:
            InputError: No call or several have that name, or a value is impossible.
        """
        from ..tasks.calls.corrections import update_call

        given, then = self._call_fields(fields), self._or_present("--known-at", known_at)
        delay = None if late is None else as_duration("--late", late)
        return update_call(self._folder, call, given, then, note, delay)

    def cancel_call(
        self, call: str, *, known_at: Time | None = None, note: str | None = None
    ) -> Correction:
        """Cancel a call.

        Args:
            call: Its vessel's name, its reference or its id.
            known_at: As for `update_call`.
            note: As for `update_call`.

        Returns:
            The correction, whose `load_id` undoes it in `remove_loads`, and the call as it stands.

        Raises:
            InputError: No call or several have that name, or it is called off already.
        """
        return self.update_call(call, known_at=known_at, note=note, cancelled=True)

    def _call_fields(self, given: dict[str, Any]) -> CallFields:
        from ..tasks.calls.corrections import CallFields

        types, zone, values = get_type_hints(CallFields), self.zone, dict(given)
        for name, value in given.items():
            if name not in types:
                raise InputError(f"A call has no field {name!r}. {suggest(name, types)}")
            if types[name] == datetime | None:
                values[name] = optional_time(f"--{name.replace('_', '-')}", value, zone)
        return CallFields(**values)
