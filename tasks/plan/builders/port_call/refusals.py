"""Why a call cannot keep a berth or a start, as far as that shows without a search."""

from collections.abc import Sequence
from datetime import datetime

from .....models.port_call import instance as model
from .....reporting.wording import day_and_time
from .....schemas.results.schedule import ScheduledCall
from .....schemas.settings.port import Port
from ...grid import Grid
from .terms import Term


class Refusals:
    def __init__(self, instance: model.Instance, grid: Grid, port: Port) -> None:
        self.instance, self.grid, self.port = instance, grid, port

    def why_not(self, terms: Sequence[Term]) -> str | None:
        """Say what bars one call's terms at each berth that they leave it, if anything does."""
        call = next(each for each in self.instance.calls if each.id == terms[0].call)
        wanted = {term.subject: term.value for term in terms}
        starts = {way: step for way, step in wanted.items() if isinstance(step, int)}
        if any(step < self.grid.now for step in starts.values()):
            return "that time has passed"
        reasons = [
            self._barred_start(call, berth, starts.get("in"), starts.get("out"))
            or self._barred_stay(call, berth, starts.get("in"), starts.get("out"))
            for berth in self.instance.berths
            if berth.id in call.berths and wanted.get("berth", berth.id) == berth.id
        ]
        return reasons[0] if reasons and all(reasons) else None

    def _barred_start(
        self, call: model.Call, berth: model.Berth, comes: int | None, goes: int | None
    ) -> str | None:
        transit = call.duration("in", berth.id) if call.inbound else 0
        for movement, step, lead in ((call.inbound, comes, transit), (call.outbound, goes, 0)):
            if step is None or (movement and _within(step, movement.windows_at(berth.id))):
                continue
            if movement is None:
                return "it has no departure in this plan"
            verb, setting = (
                ("berth", "max_wait") if movement is call.inbound else ("leave", "max_overstay")
            )
            windows, rules = movement.windows_at(berth.id), movement.rules_at(berth.id)
            later = next((first + lead for first, _ in windows if first > step), None)
            sooner = "" if later is None else f" {verb} before {self._shown(later)}"
            if step < movement.target and sooner:
                return f"it cannot{sooner}"
            # No rule has a window past the longest wait, and yet none of them is then the cause.
            longest = self.grid.steps(getattr(self.port.planning, setting))
            if windows and not sooner and step > movement.target + longest:
                return f"planning.{setting} has it {verb} by {self._shown(windows[-1][1] + lead)}"
            if barring := [f'"{name}"' for name in rules if not _within(step, rules[name])]:
                return f"{' and '.join(barring)} would not allow it{sooner and f' to{sooner}'}"
        return None

    def _barred_stay(
        self, call: model.Call, berth: model.Berth, comes: int | None, goes: int | None
    ) -> str | None:
        if call.inbound is None:
            closed = (span for span in berth.closures if span[0] < (goes or 0))
            return next((self._closed(berth, span) for span in closed), None)
        transit, handling = call.duration("in", berth.id), call.berths[berth.id].handling
        windows = call.inbound.windows_at(berth.id) if comes is None else ((comes, comes),)
        reasons = [
            self._taken(berth, step + transit, step + transit + handling)
            for first, last in windows
            for step in range(first, last + 1)
        ]
        return reasons[0] if reasons and all(reasons) else None

    def _taken(self, berth: model.Berth, start: int, end: int) -> str | None:
        if start < berth.opens:
            return f"{berth.id} is closed until {self._shown(berth.opens)}"
        for span in berth.closures:
            if start < span[1] and span[0] < end:
                return self._closed(berth, span)
        there = [c for c in self.instance.calls if c.inbound is None and berth.id in c.berths]
        staying = [c for c in there if start < c.berths[berth.id].handling]
        if len(staying) < berth.slots:
            return None
        until, vessel = min((c.berths[berth.id].handling, c.id) for c in staying)
        return f"{vessel} lies at {berth.id} until {self._shown(until)}"

    def _closed(self, berth: model.Berth, span: tuple[int, int]) -> str:
        return f"{berth.id} is closed from {self._shown(span[0])}"

    def _shown(self, step: int) -> str:
        return day_and_time(self.grid.time(step), self.port.zone)


def crowded_out(calls: Sequence[ScheduledCall], berth: str | None, at: datetime | None) -> str:
    """Say that other promises bar a call, and name the pinned ones at the berth that it wants."""
    rivals = [
        call.vessel
        for call in calls
        if call.berth_id == berth
        and (call.pinned_berth or call.pinned_at)
        and (at is None or call.departs_at is None or at < call.departs_at)
    ]
    named = f", with {' and '.join(rivals)} pinned at {berth}" if rivals else ""
    return f"the other promises leave no room for it{named}"


def _within(step: int, windows: Sequence[tuple[int, int]]) -> bool:
    return any(first <= step <= last for first, last in windows)
