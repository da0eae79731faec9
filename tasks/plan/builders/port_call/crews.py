"""The port's pilots, tugs and boatmen, as a `port-call` instance has them."""

from datetime import datetime

from .....models.port_call import instance as model
from .....models.port_call.instance import Rest, Shift
from .....schemas.settings.fleets import Repositioning
from .....schemas.settings.port import Pilots, PilotShift, Port
from ...fleet import gaps_in_steps
from ...grid import Grid
from ...roster import Watch, daily_watches, held_licences, rostered_watches
from .towage import tug_classes


def watches_for(instance: model.Instance, port: Port, grid: Grid) -> list[Watch]:
    """Return the pilots' watches for as long as any of the instance's movements may start."""
    moves = (move for call in instance.calls for _, move in call.movements())
    last = max((last for move in moves for _, last in move.windows), default=0)
    if not port.pilots.roster:
        return daily_watches(port, grid, last)
    durations = (
        call.duration(way, berth)
        for call in instance.calls
        for way, _ in call.movements()
        for berth in call.berths
    )
    return rostered_watches(port, grid, last, max(durations, default=0), rests=True)


def with_crews(
    instance: model.Instance, watches: list[Watch], port: Port, grid: Grid
) -> model.Instance:
    def gaps(times: Repositioning) -> model.Repositioning:
        return model.Repositioning.model_validate(gaps_in_steps(times, grid))

    def fleet(size: int, times: Repositioning, by_power: bool = False) -> model.Fleet:
        powers = tug_classes(port).items() if by_power else ()
        classes = (model.TugClass(size=len(names), horsepower=power) for power, names in powers)
        return model.Fleet(size=size, repositioning=gaps(times), classes=tuple(classes))

    def licensed(call: model.Call) -> model.Call:
        own = {
            f"{way}bound": move.model_copy(
                update={"barred_licences": held_licences(move.barred_licences, watches)}
            )
            for way, move in call.movements()
            if move.barred_licences
        }
        return call.model_copy(update=own)

    shifts = tuple(_shift(watch, port, grid) for watch in watches)
    pilots = model.Pilots(repositioning=gaps(port.pilots.repositioning), shifts=shifts)
    by_power = any(move.horsepower for call in instance.calls for _, move in call.movements())
    crews = {
        "pilots": pilots if port.pilots.shifts or port.pilots.roster else None,
        "tugs": port.tugs and fleet(port.tugs.size, port.tugs.repositioning, by_power),
        "boatmen": port.boatmen and fleet(port.boatmen.size, port.boatmen.repositioning),
        "calls": tuple(map(licensed, instance.calls)),
    }
    return model.Instance(**dict(instance) | crews)


def _shift(watch: Watch, port: Port, grid: Grid) -> Shift:
    daily = watch.daily
    return Shift(
        start=watch.start,
        end=watch.end,
        cost=port.costs.pilot_shift,
        max_pilots=len(watch.pilots) or (daily.max_pilots if daily else None),
        rest=_rest(daily, watch.begins, grid) if daily and watch.begins else None,
        licence=watch.licence,
    )


def _rest(daily: PilotShift, begins: datetime, grid: Grid) -> Rest | None:
    """Return the shift's rest, unless it has none or its time is over before the plan starts."""
    if daily.rest is None:
        return None
    first, last = (
        begins + daily.into(moment) for moment in (daily.rest.earliest, daily.rest.latest)
    )
    earliest, latest, duration = grid.up(first), grid.down(last), grid.steps(daily.rest.duration)
    if earliest > latest:
        # No step falls in the range, so keep free all the steps that the rest would touch.
        earliest = latest = grid.down(first)
        duration = grid.up(first + daily.rest.duration) - earliest
    # With so little of the range left, all pilots would rest at once. Where the shift is only the
    # default, they are taken to have had their turns.
    if daily in Pilots().shifts and earliest < 0 and latest < grid.now + duration:
        return None
    return (
        Rest(earliest=max(0, earliest), latest=latest, duration=duration) if latest >= 0 else None
    )
