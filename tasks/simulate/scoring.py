"""Have the model's checker judge what was played, and work out what it cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...models.answer import require_valid
from ...models.port_call import check
from ...models.port_call.instance import Berth, Instance
from ...schemas.results.simulation import POLICY_NAMES, PolicyResult, SimulatedCall
from ...schemas.settings.port import HOUR, MINUTE, Costs
from .dispatch.dispatcher import Dispatcher
from .dispatch.harbour import NEVER
from .outlook import narrowest
from .planner import Issued
from .real_port import RealPort


@dataclass(frozen=True)
class Played:
    policy: str
    dispatcher: Dispatcher
    issued: Sequence[Issued] = ()
    failures: int = 0
    slack: bool = False

    @property
    def notes(self) -> Iterator[str]:
        policy, played = POLICY_NAMES[self.policy], self.dispatcher
        if self.failures:
            yield f"Replans that found no plan, so that the last one stayed: {self.failures}."
        berths = played.harbour.instance.berths
        if late := sum(len({*b.closures} - {*_closures_kept(b, played)}) for b in berths):
            yield f"{policy}: closures that began late, as a ship had yet to leave: {late}."
        if stuck := len(played.berth_of) - len(played.starts_out):
            yield f"{policy}: ships that the rules or the crews never let leave: {stuck}."


def score(played: Played, real: RealPort) -> tuple[PolicyResult, list[SimulatedCall]]:
    """Raise `InvalidPlanError` if what was played broke a rule."""
    dispatcher = played.dispatcher
    instance, plan = _as_played(dispatcher), dispatcher.plan()
    require_valid(check.faults(instance, plan))
    costs, calls = check.costs(instance, plan), list(_calls(played, real))
    # A ship that gave up has waited until then, so leaving her out is never the cheaper course.
    unserved = [call for call in calls if call.berth_id is None]
    costs["unserved"] += sum(
        dispatcher.harbour.ships[call.vessel].waiting_cost * call.waiting_h / real.grid.hours(1)
        for call in unserved
    )
    result = PolicyResult(
        *(round(cost, 2) for cost in (sum(costs.values()), costs["delay"], costs["pilots"])),
        *(round(costs[name], 2) for name in ("berths", "unserved")),
        waiting_h=round(sum(call.waiting_h for call in calls), 2),
        longest_wait_h=max((call.waiting_h for call in calls), default=0),
        unserved=len(unserved),
        plans=len(played.issued),
        optimal_plans=sum(i.schedule.version.summary.status == "optimal" for i in played.issued),
    )
    changes = list(_change_costs(played.issued, real.port.costs))
    result = replace(
        result, promise_changes=len(changes), promise_change_cost=round(sum(changes), 2)
    )
    return _with_windows(result, played.issued, calls, real.grid.hours(1)), calls


def _as_played(played: Dispatcher) -> Instance:
    """Allow for the two things that no dispatcher can prevent, which the notes count."""
    instance = played.harbour.instance
    berths = (b.model_copy(update={"closures": _closures_kept(b, played)}) for b in instance.berths)
    calls = (
        call.model_copy(update={"outbound": None})
        if call.id in played.berth_of and call.id not in played.starts_out
        else call
        for call in instance.calls
    )
    return instance.model_copy(update={"berths": tuple(berths), "calls": tuple(calls)})


def _closures_kept(berth: Berth, played: Dispatcher) -> tuple[tuple[int, int], ...]:
    """A closure begins only once the ships that berthed before it have left."""
    own = [name for name, at in played.berth_of.items() if at == berth.id] if berth.closures else []
    stays = [(played.berthed(name), played.starts_out.get(name, NEVER)) for name in own]
    begun = (
        (max([start, *(leaves for came, leaves in stays if came < start or came == 0)]), end)
        for start, end in berth.closures
    )
    return tuple((start, end) for start, end in begun if start < end)


def _calls(played: Played, real: RealPort) -> Iterator[SimulatedCall]:
    dispatcher, grid = played.dispatcher, real.grid
    for call in real.instance.calls:
        if call.inbound is None:
            continue
        own, ready, berth = (
            real.calls[call.id],
            call.inbound.target,
            dispatcher.berth_of.get(call.id),
        )
        start = dispatcher.starts_in.get(call.id)
        steps = start, berth and dispatcher.berthed(call.id), dispatcher.starts_out.get(call.id)
        inbound_at, berthed_at, left_at = (
            grid.time(s) if isinstance(s, int) else None for s in steps
        )
        yield SimulatedCall(
            played.policy,
            call.id,
            own.stay_id,
            own.berth or own.options[0].berth.id,
            berth,
            grid.time(ready),
            inbound_at,
            berthed_at,
            left_at,
            grid.hours((call.inbound.windows[-1][1] if start is None else start) - ready),
            round(own.observed_waiting_h, 2) if real.sees_waits else None,
        )


def _change_costs(issued: Sequence[Issued], costs: Costs) -> Iterator[float]:
    """Price each change that a replan made to a call that had yet to start in."""
    for before, after in pairwise(issued):
        told = {before.names[row.vessel]: row for row in before.schedule.calls}
        for row in after.schedule.calls:
            old = told.get(after.names[row.vessel])
            if not (old and old.berthed_at and row.berthed_at and row.inbound_at):
                continue
            moved_h, elsewhere = (
                abs(row.berthed_at - old.berthed_at) / HOUR,
                row.berth_id != old.berth_id,
            )
            if (moved_h or elsewhere) and row.inbound_at >= after.schedule.version.summary.as_of:
                moving = costs.time_change * bool(moved_h) + costs.moved_per_hour * moved_h
                yield moving + costs.berth_change * elsewhere


def _with_windows(
    result: PolicyResult, issued: Sequence[Issued], calls: list[SimulatedCall], step_h: float
) -> PolicyResult:
    """Test every window that a plan gave to a ship that had yet to start in, and that berthed."""
    by_name, held, widths, from_arrival = {call.vessel: call for call in calls}, [], [], []
    for each in issued:
        as_of = each.schedule.version.summary.as_of
        for row in each.schedule.calls:
            call, first, last = (
                by_name.get(each.names[row.vessel]),
                row.berthing_from,
                row.berthing_until,
            )
            if first and last and call and call.berthed_at and (call.inbound_at or as_of) >= as_of:
                held.append(first <= call.berthed_at < last)
                widths.append((last - first) / HOUR)
                from_arrival.append(
                    (call.berthed_at - max(row.expected_at or as_of, as_of)) // MINUTE
                )
    if not any(held):
        return replace(result, windows=len(held), window_coverage=0.0 if held else None)
    coverage = float(np.mean(held))
    first, last = narrowest(np.array(from_arrival), coverage)
    return replace(
        result,
        windows=len(held),
        window_coverage=round(coverage, 4),
        window_h=round(float(np.mean(widths)), 2),
        plain_window_h=round((last - first) / 60 + step_h, 2),
    )
