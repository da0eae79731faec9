"""What an instance has beyond the vessel service problem, which `bpbc` and `compact` solve."""

from collections.abc import Iterator, Mapping

from ....reporting.wording import first_few
from ....schemas.documents import Document
from ....schemas.errors import InputError
from ...fields import DIRECTIONS
from ..instance import Berth, Call, Channel, Instance, Movement, Option, Pilots, Rest, Shift

# Any other field must be at its default, so one added to the instance is never passed over.
# A need for tugs or boatmen counts only in a port that has them, and that port is refused.
COVERED: Mapping[type[Document], str] = {
    Instance: "model step_minutes berths channel pilots calls",
    Berth: "id opens",
    Channel: "headway one_way",
    Pilots: "repositioning shifts",
    Shift: "start end cost rest",
    Rest: "earliest latest duration",
    Call: "id wide berths inbound outbound",
    Option: "handling cost inbound_duration outbound_duration",
    Movement: "windows duration target delay_cost early_cost previous_start change_cost "
    "pilot tugs towage mooring window_rules",
}


def require_vessel_service(
    instance: Instance, method: str, covered: Mapping[type[Document], str] = COVERED
) -> None:
    """Refuse an instance that has any feature beyond the covered fields, and name each one."""
    places: dict[str, dict[str, None]] = {}
    for feature, place in _features(instance, covered):
        places.setdefault(feature, {})[place] = None
    if places:
        named = "; ".join(
            f"{feature} ({first_few(at, ' ', most=1)})" for feature, at in places.items()
        )
        raise InputError(
            f"The {method} method covers berths, the channel and pilots only as in the vessel "
            f"service problem, and this instance also has: {named}. "
            "Use the exact method, or take those out."
        )


def _features(
    instance: Instance, covered: Mapping[type[Document], str]
) -> Iterator[tuple[str, str]]:
    for part, place in _parts(instance):
        fields = covered[type(part)].split() if part else ()
        for name, field in type(part).model_fields.items() if part else ():
            default = field.get_default(call_default_factory=True)
            if name not in fields and getattr(part, name) != default:
                yield field.alias or name, place
    for call in instance.calls:
        for direction in DIRECTIONS:
            movement, place = call.movement(direction), f"call {call.id!r}"
            if movement is None:
                yield f"{direction}bound: null", place
            elif instance.pilots and not movement.pilot:
                yield "pilot: false", place
            if len({call.duration(direction, berth) for berth in call.berths}) > 1:
                yield f"an {direction}bound_duration that differs by berth", place


def _parts(instance: Instance) -> Iterator[tuple[Document | None, str]]:
    yield from ((part, "the port") for part in (instance, instance.channel, instance.pilots))
    yield from ((berth, f"berth {berth.id!r}") for berth in instance.berths)
    for number, shift in enumerate(instance.pilots.shifts if instance.pilots else ()):
        yield from ((part, f"pilots.shifts[{number}]") for part in (shift, shift.rest))
    for call in instance.calls:
        for part in (call, call.inbound, call.outbound, *call.berths.values()):
            yield part, f"call {call.id!r}"
