"""Pandera schemas of the tables that hold schedule versions. The migrations describe their columns.

The model's own checker has judged the plan. These rules guard its translation into rows, and hold
for every model. An objective may be negative or maximised, and a stay may end beyond the plan.
"""

from typing import get_args

import pandera.polars as pa
import polars as pl

from ..results.advice import Situation
from ..results.edits import Action
from .raw import TIME, optional, row_check
from .rules import at_least, in_order, one_of, required, table

_OF_A_CALL = {
    "schedule_id": required(pl.Int32),
    "vessel": required(pl.String),
    "vessel_id": required(pl.String),
}

SCHEDULES = table(
    ["schedule_id"],
    {
        "schedule_id": at_least(1, pl.Int32),
        "model": required(pl.String),
        "starts_at": required(TIME),
        "horizon_ends_at": required(TIME),
        "step_minutes": at_least(1, pl.Int32),
        "status": one_of("optimal", "feasible"),
        "objective": required(pl.Float64),
        "gap": pa.Column(pl.Float64, pa.Check.ge(0, error="it must not be negative")),
    },
    in_order("starts_at", "horizon_ends_at"),
    row_check("objective", pl.col("objective").is_finite(), "it must be a finite number"),
    *(
        row_check(name, pl.col(name) < pl.col("schedule_id"), "it must be an earlier version")
        for name in ("parent_id", "based_on")
    ),
)

SCHEDULED_CALLS = table(
    ["schedule_id", "vessel"],
    {
        **_OF_A_CALL,
        "status": one_of("planned", "alongside", "unserved"),
        **dict.fromkeys(("inbound_at", "berthed_at", "departs_at"), optional(TIME)),
    },
    in_order("inbound_at", "berthed_at"),
    in_order("berthed_at", "departs_at"),
    in_order("arrival_p50_at", "arrival_p80_at"),
    in_order("arrival_p80_at", "arrival_p95_at"),
    in_order("berthing_from", "berthing_until"),
    in_order("laycan_from", "laycan_until"),
)

# Activities have no key of their own: two batches may take one conveyor at the same time.
SCHEDULE_ACTIVITIES = table(
    ["schedule_id", "vessel", "kind", "resource", "starts_at"],
    {
        "schedule_id": required(pl.Int32),
        **dict.fromkeys(("kind", "resource_kind", "resource"), required(pl.String)),
        "starts_at": required(TIME),
        "ends_at": optional(TIME),
        "tonnes": at_least(0, nullable=True),
    },
    in_order("starts_at", "ends_at"),
    unique=False,
)

ARRIVAL_ADVICE = table(
    ["schedule_id", "vessel"],
    {
        **_OF_A_CALL,
        "pilot_boarding_at": required(TIME),
        "waiting_h": required(pl.Float64),
        "situation": one_of(*get_args(Situation)),
        "distance_nm": at_least(0, nullable=True),
        "speed_kn": at_least(0, nullable=True),
    },
)

# The check adds the column `version_exists` to the rows.
PUBLICATIONS = table(
    ["publication_id"],
    {
        "publication_id": at_least(1, pl.Int32),
        "schedule_id": required(pl.Int32),
        "published_at": required(TIME),
    },
    row_check("schedule_id", pl.col("version_exists"), "it must be a stored version"),
)

PUBLISHING_CHECKS = table(
    ["check_id"],
    {
        "check_id": at_least(1, pl.Int32),
        "schedule_id": at_least(1, pl.Int32),
        "checked_at": required(TIME),
        "held_back": required(pl.Boolean),
    },
    row_check(
        "held_back",
        ~pl.col("held_back") | (pl.col("reasons").list.len() > 0),
        "a version that is held back must have a reason",
    ),
)

PLAN_EDITS = table(
    ["edit_id"],
    {
        **dict.fromkeys(("edit_id", "based_on", "schedule_id"), at_least(1, pl.Int32)),
        "made_at": required(TIME),
        "action": one_of(*get_args(Action)),
    },
)

_OF_A_POLICY = {"simulation_id": at_least(1, pl.Int32), "policy": one_of("plan", "fcfs")}

SIMULATIONS = table(
    ["simulation_id"],
    {"simulation_id": at_least(1, pl.Int32), "arrivals": at_least(0, pl.Int32)},
    in_order("first_day", "last_day"),
)

SIMULATED_POLICIES = table(
    ["simulation_id", "policy"], {**_OF_A_POLICY, "cost": at_least(0), "waiting_h": at_least(0)}
)

SIMULATED_CALLS = table(
    ["simulation_id", "policy", "vessel"],
    {**_OF_A_POLICY, "vessel": required(pl.String), "waiting_h": at_least(0)},
    in_order("ready_at", "inbound_at"),
    in_order("inbound_at", "berthed_at"),
    in_order("berthed_at", "departed_at"),
)

SCHEDULE_TABLES: dict[str, pa.DataFrameSchema] = {
    "schedules": SCHEDULES,
    "scheduled_calls": SCHEDULED_CALLS,
    "schedule_activities": SCHEDULE_ACTIVITIES,
    "arrival_advice": ARRIVAL_ADVICE,
    "simulations": SIMULATIONS,
    "simulated_policies": SIMULATED_POLICIES,
    "simulated_calls": SIMULATED_CALLS,
    "publications": PUBLICATIONS,
    "plan_edits": PLAN_EDITS,
    "internal.publishing_checks": PUBLISHING_CHECKS,
}
