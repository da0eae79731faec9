"""This module turns spells of work into whole paths.

A crane moves only when its own work or a neighbour's forces it to, and as late as it can. That
keeps the cranes apart, and no other path for the same spells is shorter for any crane.
"""

from .plan import Leg, Path, Plan, Stay
from .terminal import Calls, Spell, Terminal


def plan_of(terminal: Terminal, calls: Calls) -> Plan:
    stays = tuple(
        Stay(
            terminal.vessels[vessel].id,
            position,
            start,
            end,
            tuple(terminal.cranes[n].id for n in sorted(terminal.assigned(vessel, spells))),
        )
        for vessel, position, start, end, spells in sorted(calls)
    )
    spells = sorted(spell for call in calls for spell in call.spells)
    paths = []
    for number, crane in enumerate(terminal.cranes):
        aside = number * terminal.spacing
        legs = [
            Leg(start, end, slot + aside) for start, end, slot in moves(terminal, number, spells)
        ]
        legs += [
            Leg(spell.start, spell.end, spell.slot + aside, terminal.vessels[call.vessel].id)
            for call in calls
            for spell in call.spells
            if spell.crane == number
        ]
        paths.append(Path(crane.id, _joined(crane.position, legs)))
    return Plan(stays, tuple(paths))


def moves(terminal: Terminal, crane: int, spells: list[Spell]) -> list[tuple[int, int, int]]:
    """Return the start, end and slot of each move. `spells` must be in order of time."""
    at, forced = terminal.homes[crane], []
    for start, _, worker, slot in spells:
        if (worker <= crane and slot > at) or (worker >= crane and slot < at):
            forced.append((start, abs(slot - at), slot))
            at = slot
    timed, following = [], terminal.instance.horizon
    for needed, cells, slot in reversed(forced):
        end = min(needed, following)
        following = end - cells
        timed.append((following, end, slot))
    return timed[::-1]


def _joined(home: int, legs: list[Leg]) -> tuple[Leg, ...]:
    """Make one leg of those that follow on at the same bay, or in the same direction."""
    joined: list[Leg] = []
    cell, doing = home, None
    for leg in sorted(legs, key=lambda leg: leg.start):
        now = (leg.vessel, leg.cell > cell)
        if now == doing and joined[-1].end == leg.start:
            leg = Leg(joined.pop().start, leg.end, leg.cell, leg.vessel)
        joined.append(leg)
        cell, doing = leg.cell, now
    return tuple(joined)
