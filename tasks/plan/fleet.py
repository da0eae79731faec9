"""The port's crews, and the tugs that a vessel needs, whichever way `port.toml` says it."""

from collections.abc import Sequence
from itertools import accumulate, chain, repeat

from ...schemas.settings.fleets import Repositioning, Tug, TugClass
from ...schemas.settings.port import Port
from .grid import Grid


def tugs_of(port: Port, otherwise: int = 0) -> tuple[Tug, ...]:
    """Return the listed tugs, or else as many default tugs as the port has, or `otherwise`."""
    if port.tugs and port.tugs.fleet:
        return port.tugs.fleet
    numbers = range(1, (port.tugs.size if port.tugs else otherwise) + 1)
    return tuple(Tug(id=f"tug {n}", horsepower=port.defaults.tug_horsepower) for n in numbers)


def tug_class(classes: Sequence[TugClass], length_m: float) -> TugClass:
    reached = [each for each in classes if each.from_length_m <= length_m]
    none = TugClass(from_length_m=0, tugs=0)
    return max(reached, key=lambda each: each.from_length_m, default=none)


def tugs_needed(port: Port, need: TugClass) -> int:
    """Count the tugs that meet a need, whichever of the port's tugs come."""
    if need.tugs is not None:
        return need.tugs
    powers = sorted(tug.horsepower for tug in tugs_of(port, 1))
    reached = accumulate(chain(powers, repeat(powers[-1])), initial=0)
    return next(count for count, power in enumerate(reached) if power >= (need.horsepower or 0))


def horsepower_needed(port: Port, need: TugClass) -> int:
    """Return a need in horsepower. A number of tugs counts as that many of the weakest."""
    if need.horsepower is not None:
        return need.horsepower
    return (need.tugs or 0) * min(tug.horsepower for tug in tugs_of(port, 1))


def gaps_in_steps(gaps: Repositioning, grid: Grid) -> dict[str, dict[str, int]]:
    """State the gaps by the direction of a unit's last movement, and then of its next."""
    same, opposite = grid.steps(gaps.same_direction), grid.steps(gaps.opposite_direction)
    return {"in": {"in": same, "out": opposite}, "out": {"in": opposite, "out": same}}
