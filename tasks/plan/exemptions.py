"""Some ships take no pilot, however long they are."""

import re
from dataclasses import replace

from ...schemas.settings.places import name_key
from ...schemas.settings.port import Pilots
from .call import Call


def with_exemptions(calls: list[Call], pilots: Pilots) -> list[Call]:
    """Take the pilot off the exempt ships' movements, unless a record asks for one."""
    listed = set(map(name_key, pilots.exempt_vessels))

    def exempt(call: Call) -> bool:
        # A ship's later calls in a plan have a number after her name.
        names = {name_key(name) for name in (call.name, re.sub(r" \(\d+\)$", "", call.name))}
        types = {call.vessel_type, call.vessel_subtype}
        return not (names.isdisjoint(listed) and types.isdisjoint(pilots.exempt_types))

    return [
        replace(c, pilot_in=bool(c.pilot_in), pilot_out=bool(c.pilot_out)) if exempt(c) else c
        for c in calls
    ]
