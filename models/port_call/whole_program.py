"""A `port-call` instance as one integer program, for `solve --write-model`."""

from ..columns.choices import Columns
from ..columns.named import ProgramRequest, WholeProgram
from ..columns.whole_program import ProgramNames, state_whole, stay_names
from ..fields import DIRECTIONS
from .conflict import stranded
from .fcfs import first_come_first_served
from .formulation import formulate
from .instance import Instance
from .reference.compact import method as compact
from .reference.supported_features import require_vessel_service
from .stays import list_stays


def whole_program(instance: Instance, request: ProgramRequest) -> WholeProgram | None:
    """State the program over stays, or the paper's compact model if that is the method."""
    stays = list_stays(instance)
    if not instance.calls or stranded(stays):
        return None
    if request.method == "compact":
        return _compact(instance, request)

    def fcfs_columns() -> Columns | None:
        found = first_come_first_served(stays, request.fcfs_deadline())
        return found[1] if found else None

    program, calls = formulate(stays).program, [call.id for call in instance.calls]
    columns = stay_names(stays.choices, calls, [berth.id for berth in instance.berths])
    names = ProgramNames(calls, columns, program.side_names())
    return state_whole(program, names, request, fcfs_columns)


def _compact(instance: Instance, request: ProgramRequest) -> WholeProgram | None:
    require_vessel_service(instance, request.method)
    if (model := compact.formulate(instance, request.without)) is None:
        return None
    vessels, calls, berths = model.vessels, instance.calls, instance.berths
    options, starts = vessels.service.options, vessels.service.starts
    movements = [f"{call.id}_{direction}" for call in calls for direction in DIRECTIONS]
    times = [f"{movements[m]}_t{t}" for m, t in zip(starts.movement, starts.step, strict=True)]
    places = zip(options.call, options.berth, strict=True)
    names = {
        vessels.berth.id: [f"berth_{calls[call].id}_{berths[at].id}" for call, at in places],
        vessels.start.id: [f"start_{time}" for time in times],
        vessels.made.id: [f"made_{time}" for time in times],
        vessels.step.id: [f"step_{movement}" for movement in movements],
    }
    return WholeProgram(model.cost, model.constraints, names)
