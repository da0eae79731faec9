"""A berth takes only its types of vessel and its cargoes."""

from collections.abc import Iterable, Sequence

from ....reporting.wording import first_few, naming
from ....schemas.settings.places import Berth
from ....schemas.settings.port import Port
from ..call import Call
from .matching import Match, all_of, carries, of_type

BERTH_IS_A_GUESS = (
    "The berth is a guess for these calls, since nothing says which berths take them: {}. Give "
    "each its berth, or give the calls their types and the berths their vessel_types in port.toml."
)


def takes(berth: Berth, call: Call) -> Match:
    return all_of([of_type(call, berth.vessel_types), carries(call, berth.cargoes)])


def wrong_trade(call: Call, berth: Berth, asked: bool) -> str | None:
    """Say why a berth surely does not take a call. History never overrules what a call asks for."""
    if asked and berth.types_from_history:
        return None
    verb = "has been seen to take only" if berth.types_from_history else "takes"
    if of_type(call, berth.vessel_types) == Match(False):
        own = call.vessel_subtype or call.vessel_type
        return f"its type is {own} and {berth.id} {verb} {', '.join(berth.vessel_types)}"
    if carries(call, berth.cargoes) == Match(False):
        return f"its cargo is {call.cargo} and {berth.id} {verb} {first_few(berth.cargoes, most=5)}"
    return None


def best_suited(call: Call, fitting: Sequence[Berth]) -> list[Berth]:
    """Keep the berths of which it is surest that they take the call, and the one that it asks for.

    A berth that lists nothing is as good as any for a call that names its terminal. For a call
    that names no place, it comes after those that are known to take the call.
    """
    placed = bool(call.berth or call.terminal)

    def doubt(berth: Berth) -> int:
        unknown = takes(berth, call).unknown
        if berth.id == call.berth or (placed and not unknown):
            return 0
        known = bool(berth.vessel_types) + bool(berth.cargoes) - len(unknown)
        # What history shows of cargoes is no reason to pass over a berth of the right type.
        if known and (not unknown or berth.types_from_history):
            return 0
        return 1 if known else 2

    least = min(map(doubt, fitting), default=0)
    return [berth for berth in fitting if doubt(berth) == least]


def berth_notes(calls: Iterable[Call], port: Port) -> list[str]:
    """Say which calls get their berths by guess or by their trade, and not as they asked."""
    guessed, by_trade, turned_away = [], [], []
    for call in calls:
        asked = next((berth for berth in port.berths if berth.id == call.berth), None)
        if call.alongside or not call.options or call.option_at(call.berth):
            continue
        if asked and (why := wrong_trade(call, asked, asked=True)):
            turned_away.append(f"{call.name} cannot have the berth that it asks for: {why}.")
        if len(port.berths) > 1 and any(_is_a_guess(call, each.berth) for each in call.options):
            guessed.append(call.name)
        elif len(port.berths) > 1 and not (call.berth or call.terminal):
            by_trade.append(call.name)
    return [
        *([BERTH_IS_A_GUESS.format(first_few(guessed))] if guessed else []),
        *turned_away,
        *naming("Calls that name no berth, and get one that takes their type or cargo", by_trade),
    ]


def _is_a_guess(call: Call, berth: Berth) -> bool:
    typed = berth.vessel_types and of_type(call, berth.vessel_types)
    known = typed or (berth.cargoes and carries(call, berth.cargoes))
    return not known and (not (call.berth or call.terminal) or not takes(berth, call))
