"""What came of playing past days in closed loop."""

from dataclasses import dataclass
from datetime import date, datetime

POLICY_NAMES = {"plan": "Following the plan", "fcfs": "First come, first served"}


@dataclass(frozen=True)
class SimulatedCall:
    """A row of `simulated_calls`, where the columns are described."""

    policy: str
    vessel: str
    stay_id: str
    requested_berth: str
    berth_id: str | None
    ready_at: datetime
    inbound_at: datetime | None
    berthed_at: datetime | None
    departed_at: datetime | None
    waiting_h: float
    observed_waiting_h: float | None


@dataclass(frozen=True)
class PolicyResult:
    """A row of `simulated_policies`, where the columns are described."""

    cost: float
    delay_cost: float
    pilots_cost: float
    berths_cost: float
    unserved_cost: float
    waiting_h: float
    longest_wait_h: float
    unserved: int
    plans: int = 0
    optimal_plans: int = 0
    promise_changes: int = 0
    promise_change_cost: float = 0
    windows: int = 0
    window_coverage: float | None = None
    window_h: float | None = None
    plain_window_h: float | None = None


@dataclass(frozen=True)
class Simulation:
    """A row of `simulations`, with its policies and their calls."""

    first_day: date
    last_day: date
    replan_every_h: float
    time_limit_s: float
    slack: bool
    currency: str
    arrivals: int
    observed_waiting_h: float | None
    saving: float | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    policies: dict[str, PolicyResult]
    calls: tuple[SimulatedCall, ...]
    setting: str | None = None
    value: str | None = None
    inputs_sha256: str | None = None
    simulation_id: int | None = None
    """It is None until the simulation is stored."""
