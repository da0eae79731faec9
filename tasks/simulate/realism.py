"""Say where first come, first served is far from what the port really did.

A real port is seldom much better or worse than that, so the settings are then likely to be off.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...schemas.results.simulation import SimulatedCall
from ...schemas.settings.port import Port

FAR_RATIO, FAR_H = 1.5, 1.0
"""Waits are far apart if they differ by this factor, and by this much for the mean call."""
MOST_PLACES = 5
TOO_TIGHT = "It may hold more ships than its slots, or share its ships with other berths (terminal)"
TOO_LOOSE = (
    "It may hold fewer ships than its slots, or its ships wait for something that port.toml lacks, "
    "such as cargo, storage, tide or weather"
)


def unlike_the_real_port(calls: Sequence[SimulatedCall], port: Port) -> Iterator[str]:
    if not _far_apart(calls):
        return
    played, observed = _mean_waits(calls)
    really = (
        "no wait is on record"
        if calls[0].observed_waiting_h is None
        else (f"it really waited {observed:,.1f} h")
    )
    yield (
        f"Under first come, first served the mean call waits {played:,.1f} h, and {really}. The "
        "port's settings may be off, and the saving with them."
    )
    terminals = {berth.id: berth.terminal for berth in port.berths}
    places: dict[str, list[SimulatedCall]] = defaultdict(list)
    for call in calls:
        terminal = terminals.get(call.requested_berth)
        places[f"Terminal {terminal}" if terminal else f"Berth {call.requested_berth}"].append(call)
    far = {place: own for place, own in places.items() if _far_apart(own)}
    for place in sorted(far, key=lambda place: -_difference_h(far[place]))[:MOST_PLACES]:
        played, observed = _mean_waits(far[place])
        yield (
            f"{place}: {played:,.1f} h against {observed:,.1f} h, over {len(far[place])} calls. "
            f"{TOO_TIGHT if played > observed else TOO_LOOSE}."
        )


def _mean_waits(calls: Sequence[SimulatedCall]) -> tuple[float, float]:
    waits = ((call.waiting_h, call.observed_waiting_h or 0) for call in calls)
    played, observed = (sum(each) / len(calls) for each in zip(*waits, strict=True))
    return played, observed


def _far_apart(calls: Sequence[SimulatedCall]) -> bool:
    low, high = sorted(_mean_waits(calls)) if calls else (0, 0)
    return high > max(FAR_RATIO * low, low + FAR_H)


def _difference_h(calls: Sequence[SimulatedCall]) -> float:
    return abs(sum(call.waiting_h - (call.observed_waiting_h or 0) for call in calls))
