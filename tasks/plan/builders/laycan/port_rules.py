"""The port's rules at the bulk terminal, whose positions and quay sections may be its berths."""

from dataclasses import dataclass, replace

from .....models.laycan.instance import Instance, Vessel
from .....models.laycan.stays import fits
from .....schemas.results.schedule import ScheduledCall
from .....schemas.settings.places import Berth, name_key
from .....schemas.settings.port import Port
from ...berth_windows import treated_alike, without_hindrance
from ...durations import Durations
from ...rules.apply import warning_notes
from ...rules.berth_types import wrong_trade
from ...rules.protocol import PortConditions
from ..stay_rules import StayRules, berth_named, closed_steps, guessed_berths
from .fixtures import Fixture, asked_positions, cargoes_of


def berths_of(position: str, port: Port) -> tuple[Berth, ...]:
    """Return the berth that a position is, and the port's berths that are its quay sections."""
    sections = next(each.quay_sections for each in port.bulk.positions if each.id == position)
    listed = (berth for berth in port.berths if berth.keys & set(map(name_key, sections)))
    return tuple(dict.fromkeys((berth_named(position, port), *listed)))


def with_closures(terminal: Instance, conditions: PortConditions) -> Instance:
    """Close each position whenever it, one of its sections or a position that shares one is."""
    positions = []
    for position in terminal.positions:
        own = set(position.quay_sections)
        sharing = {other.id for other in terminal.positions if own & set(other.quay_sections)}
        berths = (berth_named(name, conditions.port) for name in own | sharing)
        spans = {span for b in berths for span in closed_steps(b, conditions, terminal.horizon)}
        positions.append(position.model_copy(update={"closures": tuple(sorted(spans))}))
    return terminal.model_copy(update={"positions": tuple(positions)})


@dataclass(frozen=True)
class BulkRules:
    conditions: PortConditions
    durations: Durations

    def applied(self, fixture: Fixture, vessel: Vessel, terminal: Instance) -> tuple[Vessel, str]:
        """Keep a vessel to the positions that take her and to her windows, or say why none do."""
        if fixture.status != "berthed":
            wrong = {name: self._wrong_trade(fixture, name) for name in vessel.positions}
            if all(wrong.values()):
                return vessel, f"no position takes it: {'; '.join(dict.fromkeys(wrong.values()))}"
            taken = tuple(name for name in vessel.positions if not wrong[name])
            vessel = vessel.model_copy(update={"positions": taken})
        fitting = [p.id for p in terminal.positions if p.id in vessel.positions and fits(vessel, p)]
        if not fitting:
            return vessel, ""
        last_in = min(vessel.arrival + vessel.max_wait, terminal.horizon)
        steps, port = (vessel.arrival, last_in, terminal.horizon), self.conditions.port
        groups = treated_alike(fitting, lambda name: berths_of(name, port), port)
        kept = without_hindrance(groups, lambda names: self._of(fixture, names).soonest(*steps))
        if len(kept) < len(fitting):
            vessel = vessel.model_copy(update={"positions": tuple(sorted(kept, key=fitting.index))})
        return self._of(fixture, kept).applied(vessel, *steps)

    def notes(self, fixtures: list[Fixture], rows: list[ScheduledCall]) -> list[str]:
        """Say where the plan rests on something that the rules do not know."""
        placed = [
            (f, row, row.berth_id) for f, row in zip(fixtures, rows, strict=True) if row.berth_id
        ]
        guessed = guessed_berths(
            (fixture.call, berth)
            for fixture, _, position in placed
            if not fixture.charter.positions
            for berth in berths_of(position, self.conditions.port)
        )
        moves = (move for f, row, at in placed for move in self._of(f, [at]).as_planned(row))
        return [*guessed, *warning_notes(moves)]

    def _of(self, fixture: Fixture, positions: list[str]) -> StayRules:
        berths = (berth for name in positions for berth in berths_of(name, self.conditions.port))
        return StayRules(fixture.call, tuple(berths), self.conditions, self.durations)

    def _wrong_trade(self, fixture: Fixture, position: str) -> str:
        asked = bool(asked_positions(fixture.charter))
        reasons = (
            wrong_trade(replace(fixture.call, cargo=cargo), berth, asked)
            for berth in berths_of(position, self.conditions.port)
            for cargo in cargoes_of(fixture.charter, fixture.batches) or [None]
        )
        return next(filter(None, reasons), "")
