"""The port's rules at the container quay, where a berth is a stretch of cells."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .....models.cranes.instance import Closure, Vessel
from .....models.fields import DIRECTIONS
from .....reporting.wording import first_few
from .....schemas.results.schedule import ScheduledActivity, ScheduledCall
from .....schemas.settings.places import Berth, name_key
from .....schemas.settings.quay import Quay
from ...berth_windows import treated_alike, without_hindrance
from ...call import Call
from ...durations import Durations
from ...movement import true_runs
from ...rules.apply import AllowedWindows, warning_notes
from ...rules.berth_types import wrong_trade
from ...rules.protocol import PortConditions
from ..stay_rules import StayRules, berth_named, closed_steps, guessed_berths


@dataclass(frozen=True)
class QuayRules:
    quay: Quay
    conditions: PortConditions
    durations: Durations

    @cached_property
    def stretches(self) -> list[tuple[Berth, int, int]]:
        """List the whole quay and then each berth, which reaches halfway to its neighbours."""
        quay, port = self.quay, self.conditions.port
        middles = sorted(set(quay.berths.values()))
        edges = [0, *(round((a + b) / 2 / quay.cell_m) for a, b in pairwise(middles)), quay.cells]
        cells = dict(zip(middles, pairwise(edges), strict=False))
        own = ((berth_named(name, port), *cells[middle]) for name, middle in quay.berths.items())
        return [(berth_named(quay.name, port), 0, quay.cells), *own]

    def closures(self, horizon: int) -> list[Closure]:
        return [
            Closure(cells=(first, end), steps=steps)
            for berth, first, end in self.stretches
            for steps in closed_steps(berth, self.conditions, horizon)
        ]

    def of(self, call: Call) -> StayRules:
        """A vessel may lie at any berth that takes it, and each goes by the quay's name too."""
        whole, *berths = (berth for berth, _, _ in self.stretches)
        named = (
            berth.model_copy(update={"aliases": (*berth.aliases, whole.id, *whole.aliases)})
            for berth in berths
            if (_asks_for(call, berth) if call.alongside else not _wrong_trade(call, berth))
        )
        return StayRules(call, tuple(named) or (whole,), self.conditions, self.durations)

    def applied(self, call: Call, vessel: Vessel, horizon: int) -> tuple[Vessel, str]:
        """Keep a vessel to the berths that take her and to her windows, or say why none do."""
        rules, steps = self.of(call), (vessel.earliest, horizon, horizon)
        if call.alongside:
            return rules.applied(vessel, *steps)
        wrong = {b.id: why for b, _, _ in self.stretches if (why := _wrong_trade(call, b))}

        def left_out(kept: list[Berth]) -> set[str]:
            return wrong.keys() | {berth.id for berth in rules.berths if berth not in kept}

        def soonest(berths: list[Berth]) -> tuple[int] | None:
            fits = self._room(left_out(berths), vessel)
            return replace(rules, berths=tuple(berths)).soonest(*steps) if fits else None

        groups = treated_alike(rules.berths, lambda berth: [berth], self.conditions.port)
        kept = without_hindrance(groups, soonest, lambda berth: _asks_for(call, berth))
        if barred := left_out(kept):
            if not (spans := self._room(barred, vessel)):
                reasons = "; ".join(wrong.values())
                return vessel, f"no part of the quay takes it and is long enough: {reasons}"
            vessel = vessel.model_copy(update={"stretches": spans})
        return replace(rules, berths=tuple(kept)).applied(vessel, *steps)

    def _room(self, barred: set[str], vessel: Vessel) -> tuple[tuple[int, int], ...]:
        """Return the spans of cells outside these berths, or none if the vessel fits in none."""
        free = np.ones(self.quay.cells, bool)
        for berth, first, end in self.stretches:
            free[first:end] &= berth.id not in barred
        spans = tuple((first, last + 1) for first, last in true_runs(free).tolist())
        return spans if any(end - first >= vessel.length for first, end in spans) else ()

    def unkept_depths(self, calls: list[Call]) -> tuple[str, ...]:
        """Word the berths that are too shallow for some call. Only the quay's depth is kept."""
        draughts = (c.draught_m(way) for c in calls if not c.alongside for way in DIRECTIONS)
        deepest = max(draughts, default=0)
        shallow = first_few(b.id for b, _, _ in self.stretches if (b.depth_m or deepest) < deepest)
        return (f"the depth of {shallow}",) if shallow else ()

    def notes(
        self, calls: list[Call], rows: list[ScheduledCall], activities: list[ScheduledActivity]
    ) -> list[str]:
        """Say where the plan rests on something that the rules do not know."""
        by_name, cell_m = {call.name: call for call in calls}, self.quay.cell_m
        lies_at: dict[str, list[Berth]] = {}
        for stay in (each for each in activities if each.kind == "alongside"):
            left, right = (stay.quay_position_m or 0) / cell_m, (stay.quay_end_m or 0) / cell_m
            under = (berth for berth, first, end in self.stretches if first < right and left < end)
            lies_at[stay.vessel or ""] = list(under)

        def as_planned(row: ScheduledCall) -> Iterator[AllowedWindows]:
            rules, ids = self.of(by_name[row.vessel]), {b.id for b in lies_at.get(row.vessel, ())}
            own = tuple(berth for berth in rules.berths if berth.id in ids)
            return replace(rules, berths=own or rules.berths).as_planned(row)

        guessed = guessed_berths(
            (call, berth)
            for name, berths in lies_at.items()
            for berth in berths
            if not ((call := by_name[name]).alongside or _asks_for(call, berth))
        )
        return [*guessed, *warning_notes(move for row in rows for move in as_planned(row))]


def _asks_for(call: Call, berth: Berth) -> bool:
    return name_key(call.berth or "") in berth.keys


def _wrong_trade(call: Call, berth: Berth) -> str | None:
    return wrong_trade(call, berth, _asks_for(call, berth))
