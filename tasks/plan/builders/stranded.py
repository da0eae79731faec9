"""What every builder says of a vessel that cannot leave its berth, and of its later calls."""

from collections.abc import Mapping

NO_DEPARTURE = "{} has no departure in the plan, because {}."
DURING_A_CLOSURE = "{} is still at {} during a closure."
STILL_THERE = "the vessel is still at its berth for {}"
NOT_ALL_CAN_LEAVE = "no time was found for it beside the other vessels' departures"


def later_calls(name: str, after: Mapping[str, str | None]) -> dict[str, str]:
    """Return the calls that follow this one, however far on, with the reason to refuse each."""
    refusals: dict[str, str] = {}
    for call in (call for call, before in after.items() if before == name):
        refusals |= dict.fromkeys((call, *later_calls(call, after)), STILL_THERE.format(name))
    return refusals
