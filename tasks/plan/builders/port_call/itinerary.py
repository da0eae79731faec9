"""Visits on the grid: when each may start in and leave, and how one vessel's calls are linked."""

from dataclasses import dataclass, replace

from ...durations import Estimate
from ...grid import Grid
from ...visits import Option, Visit
from ...water import Passage, Water


@dataclass
class Leg:
    """One visit, with its neighbours in the same vessel's itinerary."""

    visit: Visit
    grid: Grid
    before: "Leg | None" = None
    after: "Leg | None" = None
    shifts_in: bool = False
    ready: int = 0
    latest: int = 0
    inward: Passage | None = None

    @property
    def shifts_out(self) -> bool:
        return self.after is not None and self.after.shifts_in

    @property
    def under_way(self) -> int | None:
        """The step at which its next movement began."""
        since = self.visit.under_way_since
        return since and self.grid.up(since)

    def transit(self, estimate: Estimate) -> int:
        return max(1, self.grid.steps(estimate.duration))

    def arrives(self, option: Option) -> int:
        if self.visit.request.alongside:
            return self.grid.now if self.under_way is None else self.under_way
        return self.ready + self.transit(option.inbound)

    def done(self, option: Option) -> int:
        """The first step at which it could leave this berth."""
        etd = self.visit.request.etd
        worked = self.arrives(option) + self.grid.steps(option.handling.duration)
        return max(worked, self.grid.up(etd) if etd else 0)

    @property
    def first_done(self) -> int:
        return min(map(self.done, self.visit.options))

    def outward(self, water: Water) -> Passage:
        """When it may leave: it can have waited to come in, and then be kept at the berth."""
        planning, options = water.port.planning, self.visit.options
        patience = (planning.max_wait + planning.max_overstay) // self.grid.step
        last = max(map(self.done, options)) + patience
        if self.after and self.shifts_out:
            return Passage(((self.first_done, max(last, self.after.latest)),), False)
        longest = max(self.transit(option.outbound) for option in options)
        first = max(self.grid.now, self.first_done)
        passage = water.passage(self.visit.size.draught_m, first, max(first, last), longest)
        return self.begun(passage) if self.visit.request.alongside else passage

    def begun(self, passage: Passage) -> Passage:
        """With the start that it has made, if it has."""
        if self.under_way is None:
            return passage
        return replace(passage, windows=((self.under_way, self.under_way), *passage.windows))

    def refuse(self, reason: str) -> None:
        self.visit, self.shifts_in = replace(self.visit, options=(), refusal=reason), False


def itineraries(visits: list[Visit], water: Water, shifts: bool) -> list[Leg]:
    """Without `shifts`, a vessel that changes berths leaves the port and comes in again."""
    legs = [Leg(visit, water.grid) for visit in visits]
    last_of: dict[str, Leg] = {}
    for leg in legs:
        before = last_of.get(leg.visit.request.vessel_id)
        if leg.visit.options and not leg.visit.request.alongside:
            _approach(leg, before, water, shifts)
        if leg.visit.options:
            last_of[leg.visit.request.vessel_id] = leg
    return legs


def _approach(leg: Leg, before: Leg | None, water: Water, shifts: bool) -> None:
    port, grid, request = water.port, leg.grid, leg.visit.request
    not_before = grid.time(grid.now)
    if before and shifts and request.shifts_from == before.visit.request.stay_id:
        shift = Estimate(port.defaults.shift, "default")
        options = tuple(replace(option, inbound=shift) for option in leg.visit.options)
        leg.visit, leg.shifts_in = replace(leg.visit, options=options), True
        not_before = max(not_before, before.visit.request.etd or not_before)
    leg.ready = grid.up(max(not_before, leg.visit.ready_at or not_before))
    leg.latest = leg.ready + port.planning.max_wait // grid.step
    draught_m = leg.visit.size.draught_m
    longest = max(leg.transit(option.inbound) for option in leg.visit.options)
    leg.inward = leg.begun(water.passage(draught_m, leg.ready, leg.latest, longest))
    leg.ready = leg.ready if leg.under_way is None else leg.under_way
    if not leg.inward.windows:
        leg.refuse(water.why_not(draught_m, leg.inward))
    elif before:
        _make_way(before, leg)
        if before.first_done > leg.latest or not (leg.shifts_in or before.outward(water).windows):
            leg.refuse(f"the vessel is still at its berth for {before.visit.name}")
        else:
            before.after, leg.before = leg, before


def _make_way(before: Leg, leg: Leg) -> None:
    """A vessel's next call says more of when it leaves than an estimate does."""

    def shortened(option: Option) -> Option:
        leaving = 0 if leg.shifts_in else leg.transit(option.outbound)
        room = max(1, leg.ready - leaving - before.arrives(option)) * leg.grid.step
        if option.handling.source == "stated" or option.handling.duration <= room:
            return option
        return replace(option, handling=Estimate(room, "next call"))

    before.visit = replace(before.visit, options=tuple(map(shortened, before.visit.options)))
