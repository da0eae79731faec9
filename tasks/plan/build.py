"""The first step of planning: from the warehouse to a model's instance."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from ...models.search.solver_params import with_workers
from ...schemas.errors import InputError
from ...schemas.results.result import Progress, Result
from ...schemas.settings.port import Port
from ...warehouse.closures import read_closures
from ...warehouse.database import reading
from ...warehouse.loads import load_ids
from ...warehouse.schedules import repeated
from ...warehouse.workspace import Workspace
from ..closures.in_force import closure_notes, with_closures
from ..derive.derive import derive_if_stale
from ..estimate.learned_settings import with_learned_settings
from .builders.registry import BUILDERS
from .context import PlanningContext
from .digest import inputs_digest
from .joint.methods import choose
from .problem import Problem
from .publishing import require_known_limits
from .request import PlanRequest, require_known_models
from .what_if import supposed_port


@dataclass(frozen=True)
class BuiltProblem:
    """A problem, and what it was built from."""

    problem: Problem
    context: PlanningContext
    load_ids: list[int]
    objective: str
    repeats: int | None = None
    """The stored version that has the same inputs, if there is one."""

    @property
    def time_limit_s(self) -> float:
        given = self.context.request.time_limit_s
        return self.context.port.planning.time_limit_s if given is None else given

    def solve(
        self, rival: Problem | None = None, progress: Progress | None = None
    ) -> tuple[Problem, Result]:
        """Solve the problem, or one of its rivals. They have equal shares of the time limit."""
        request, limit = self.context.request, self.time_limit_s / (1 + len(self.problem.rivals))
        params = with_workers(request.workers)
        return (rival or self.problem).solve(
            limit, request.method, self.objective, progress, params
        )

    @cached_property
    def inputs_sha256(self) -> str:
        """The digest of all that the plan depends on, but for the version that it starts from."""
        problem, context, request = self.problem, self.context, self.context.request
        options = (
            problem.grid.time(problem.grid.now).timestamp(),
            (context.until - context.as_of, request.replay, request.what_if),
            (choose(request.model, request.method, self.objective), float(self.time_limit_s)),
        )
        inputs = problem.inputs or problem.instance
        return inputs_digest(request.model, inputs, options, context.port)


def build_problem(workspace: Workspace, request: PlanRequest) -> BuiltProblem:
    """Build the request's problem, and look for a stored version that it repeats."""
    with building(workspace, request) as built:
        problem, loaded = built.problem, bool(built.load_ids)
        same = repeated(
            built.context.connection,
            built.inputs_sha256,
            problem.based_on,
            problem.given_berths,
            loaded,
        )
    return replace(built, repeats=same) if same else built


@contextmanager
def building(workspace: Workspace, request: PlanRequest) -> Iterator[BuiltProblem]:
    """Give the request's problem while its context's connection is still open."""
    port = workspace.port()
    require_known_models(port)
    require_known_limits(port.publishing)
    _, objective = choose(request.model, request.method, _objective(request, port))
    derive_if_stale(workspace)
    as_of, until = request.span(port)
    port = supposed_port(port, request.what_if, as_of, BUILDERS[request.model].has_own_places)
    with reading(workspace) as connection:
        closed = read_closures(connection, as_of)
        port = with_closures(port, closed, as_of, BUILDERS[request.model].has_own_places)
        port, learned = with_learned_settings(connection, port, as_of, request.model)
        notes = dict.fromkeys((*closure_notes(port, closed, until), *learned))
        context = PlanningContext(workspace, connection, port, request, as_of, until, notes)
        problem = BUILDERS[request.model].module("build").build(context)
        yield BuiltProblem(problem, context, load_ids(connection), objective)


def _objective(request: PlanRequest, port: Port) -> str:
    if request.objective or request.model not in port.planning.objectives:
        return choose(request.model, None, request.objective)[1]
    try:
        return choose(request.model, None, port.planning.objectives[request.model])[1]
    except InputError as error:
        raise InputError(f"port.toml: planning.objectives: {error}") from None
