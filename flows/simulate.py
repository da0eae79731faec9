"""The flow of `simulate --vary`: workers play the values, and this process stores each in turn."""

import logging
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from prefect import flow

from ..dashboards.simulations import write_comparison
from ..schemas.errors import InputError
from ..schemas.results.simulation import Simulation
from ..tasks.derive.derive import derive_if_stale
from ..tasks.simulate.closed_loop import play, stored
from ..tasks.simulate.days import within_the_data
from ..tasks.simulate.request import REPLAN_EVERY, SimulationRequest
from ..tasks.simulate.variants import Variant, variants, with_those_done
from ..warehouse.database import reading
from ..warehouse.simulations import read_simulation
from ..warehouse.workspace import Workspace
from .crashes import on_crashed
from .reporting import recorded, reported
from .tasks import opaque, step
from .workers import fan_out, workers_for

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Compared:
    simulations: list[Simulation]
    """There is one for each value, in the order in which they were given."""
    done_before: int
    report: Path


@flow(name="berthwise-simulate", persist_result=False, on_crashed=[on_crashed])
def simulate(
    workspace: Path,
    first: date,
    last: date,
    vary: str,
    replan_every: timedelta = REPLAN_EVERY,
    time_limit_s: float | None = None,
    dask: str | None = None,
    workers: int | None = None,
) -> Compared:
    """Play these days once for each value of `vary`, such as "tugs=2,3,4", that is not done yet."""
    with reported(), recorded(workspace, "simulate"):
        if workers is not None and (dask or workers < 1):
            raise InputError("Give --workers a number from 1, or give --dask without it.")
        opened = Workspace.open(workspace)
        request = SimulationRequest(first, last, replan_every, time_limit_s, workers=1)
        found = survey_values(opened.root, request, vary)
        due = [each for each in found if each.done_as is None]
        log.info("Values: %d to play, %d done before", len(due), len(found) - len(due))
        with workers_for(opened, dask, workers) as pool:
            made = fan_out("Values", pool, opened.root, due, play_value, store_simulations, 1)
            ids = dict(zip((each.value for each in due), made, strict=True))
        numbers = [each.done_as or ids[each.value] for each in found]
        return compare(opened.root, opaque(numbers), len(found) - len(due))


@step("survey-values")
def survey_values(root: Path, request: SimulationRequest, vary: str) -> list[Variant]:
    workspace = Workspace(root)
    derive_if_stale(workspace)
    found = variants(workspace, within_the_data(workspace, request), vary)
    return with_those_done(workspace, found)


@step("play {job.setting} = {job.value}")
def play_value(root: Path, job: Variant) -> Simulation:
    played = play(Workspace(root), job.port, job.request).simulation()
    return replace(played, setting=job.setting, value=job.value, inputs_sha256=job.inputs_sha256)


@step("store-simulations")
def store_simulations(root: Path, batch: list[Simulation]) -> list[int | None]:
    return [stored(Workspace(root), each).simulation_id for each in batch]


@step("compare")
def compare(root: Path, simulation_ids: list[int], done_before: int) -> Compared:
    workspace = Workspace(root)
    with reading(workspace) as connection:
        simulations = [read_simulation(connection, each) for each in simulation_ids]
    return Compared(simulations, done_before, write_comparison(workspace, simulations))
