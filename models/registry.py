"""The registry finds the models by name, and is the one way in to them."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ..schemas.document_files import read_json
from ..schemas.documents import Document, suggest, validate
from ..schemas.errors import InputError
from ..schemas.results.result import Progress, Result
from .answer import quiet
from .grading import checked_result
from .model import Model, SolveRequest
from .search.deadline import Deadline
from .search.hints import Hints
from .search.solver_params import DEFAULT_PARAMS, SolverParams

# Imported on first use, because the solvers take seconds to load.
_MODULES = {
    "port-call": ".port_call.solve",
    "nautical": ".nautical.solve",
    "berth-tug": ".berth_tug.solve",
    "laycan": ".laycan.solve",
    "cranes": ".cranes.solve",
}


def model_named(name: object) -> Model:
    if not isinstance(name, str) or name not in _MODULES:
        raise InputError(f"There is no model {name!r}. {suggest(str(name), _MODULES)}")
    return import_module(_MODULES[name], __package__).MODEL


def parse_instance(data: Any, source: object = "instance") -> Document:
    if not isinstance(data, dict) or "model" not in data:
        raise InputError(
            f'{source}: not an instance. It must be a JSON object with a "model" field.'
        )
    try:
        model = model_named(data["model"])
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return validate(model.instance_type, data, source)


def read_instance(path: Path) -> Document:
    return parse_instance(read_json(path), path)


def solve(
    instance: Any,
    time_limit: float,
    method: str | None = None,
    objective: str | None = None,
    progress: Progress | None = None,
    without: Sequence[str] = (),
    params: SolverParams = DEFAULT_PARAMS,
    hints: Hints | None = None,
) -> Result:
    """Solve within `time_limit` seconds, building included, but always finish the greedy plan.

    Ctrl-C returns the best plan so far. First come, first served takes no hints.
    """
    if not time_limit > 0:
        raise InputError(f"The time limit is {time_limit:g}. Give a number of seconds above 0.")
    model = model_named(instance.model)
    method, objective = choose(instance.model, method, objective)
    _require_switches(model, method, without)
    deadline = Deadline(time_limit)
    if model.auto and method == "auto":
        method = model.auto(instance, params)
    hints = hints if hints and method != "fcfs" else {}
    request = SolveRequest(
        method, objective, deadline, progress or quiet, frozenset(without), params, hints
    )
    with deadline.stopped_by_ctrl_c():
        result = checked_result(model, instance, request)
    timings = {phase: round(seconds, 3) for phase, seconds in deadline.timings.items()}
    return replace(result, seconds=round(deadline.elapsed, 3), timings=timings)


def read_plan(name: str, solution: Any) -> Any:
    """Read a result's `solution` as the `Plan` of its model."""
    try:
        return TypeAdapter(model_named(name).plan_type).validate_python(solution)
    except ValidationError as error:
        raise InputError(f"The plan is not one of {name}: {error.errors()[0]['msg']}.") from None


def recheck(instance: Any, solution: Any, objective: str) -> tuple[list[str], float | None]:
    """Return the rules that a plan breaks, and the objective of one that breaks none."""
    model, plan = model_named(instance.model), read_plan(instance.model, solution)
    if faults := model.faults(instance, plan):
        return faults, None
    return [], sum(model.costs_of(instance, plan, objective).values())


def choose(name: str, method: str | None, objective: str | None) -> tuple[str, str]:
    """Check the method and the objective, and use the model's defaults for those not given."""
    model = model_named(name)
    return (
        _one_of(f"{name} has no method", method, model.methods),
        _one_of(f"{name} has no objective", objective, model.objectives),
    )


def _require_switches(model: Model, method: str, without: Sequence[str]) -> None:
    switches = model.switches
    for name in without:
        if name not in switches.get(method, ()):
            known = "; ".join(f"{each} has {', '.join(names)}" for each, names in switches.items())
            raise InputError(
                f"--without: the {method} method has no switch {name!r}. "
                + (f"Of the methods, {known}." if known else "This model has none: leave it out.")
            )


def _one_of(refusal: str, given: str | None, known: tuple[str, ...]) -> str:
    if given is not None and given not in known:
        raise InputError(f"The model {refusal} {given!r}. {suggest(given, known)}")
    return given or known[0]
