"""Judge whether history's estimate of a transit is to be believed."""

from ...schemas.settings.port import Port

SLOWEST_KN, FASTEST_KN = 1.5, 30
"""These bound the speed along the straight line, which a winding channel makes slow."""
MANOEUVRE_H = 1.5
LONG_H = 6
"""Few ports lie further from their pilots than this."""
MANY = 30
"""So many transits of one length are the way that it is, with locks or a long river."""


def doubt(hours: float, seen: int, in_port: int, miles: float | None, port: Port) -> str | None:
    """Say what is wrong with an estimate that rests on `seen` of the port's `in_port` transits.

    `miles` is the straight line from the pilot boarding place, if both ends have a position.
    """
    if in_port < port.detection.min_sample:
        return "too thin"
    if seen >= MANY:
        return None
    if miles is None:
        return "implausible" if hours > LONG_H else None
    plausible = miles / FASTEST_KN <= hours <= miles / SLOWEST_KN + MANOEUVRE_H
    return None if plausible else "implausible"
