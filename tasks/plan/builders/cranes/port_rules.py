"""The port's rules at the container quay, where a berth is a stretch of cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .....models.cranes.instance import Closure, Vessel
from .....schemas.results.schedule import ScheduledActivity, ScheduledCall
from .....schemas.settings.places import Berth, name_key
from .....schemas.settings.quay import Quay
from ...call import Call
from ...durations import Durations
from ...movement import true_runs
from ...rules.apply import warning_notes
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
        taken, reasons = np.ones(self.quay.cells, bool), []
        for berth, first, end in () if call.alongside else self.stretches:
            if reason := _wrong_trade(call, berth):
                taken[first:end] = False
                reasons.append(reason)
        if reasons:
            spans = tuple((first, last + 1) for first, last in true_runs(taken).tolist())
            if all(end - first < vessel.length for first, end in spans):
                return (
                    vessel,
                    f"no part of the quay takes it and is long enough: {'; '.join(reasons)}",
                )
            vessel = vessel.model_copy(update={"stretches": spans})
        return self.of(call).applied(vessel, vessel.earliest, horizon, horizon)

    def notes(
        self, calls: list[Call], rows: list[ScheduledCall], activities: list[ScheduledActivity]
    ) -> list[str]:
        """Say where the plan rests on something that the rules do not know."""
        by_name = {call.name: call for call in calls}

        def placed() -> Iterator[tuple[Call, Berth]]:
            for stay in (each for each in activities if each.kind == "alongside"):
                call, cell_m = by_name[stay.vessel or ""], self.quay.cell_m
                left, right = (stay.quay_position_m or 0) / cell_m, (stay.quay_end_m or 0) / cell_m
                for berth, first, end in () if call.alongside else self.stretches:
                    if first < right and left < end and not _asks_for(call, berth):
                        yield call, berth

        moves = (move for row in rows for move in self.of(by_name[row.vessel]).as_planned(row))
        return [*guessed_berths(placed()), *warning_notes(moves)]


def _asks_for(call: Call, berth: Berth) -> bool:
    return name_key(call.berth or "") in berth.keys


def _wrong_trade(call: Call, berth: Berth) -> str | None:
    return wrong_trade(call, berth, _asks_for(call, berth))
