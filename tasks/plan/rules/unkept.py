"""The note with which a plan begins if its model cannot keep a rule that the port has stated.

`STATED` lists the kinds of rule, and each builder's `keeps` in `builders/registry.py` lists those
that its model keeps. So every model reports a new kind until it is said to keep it.
"""

from collections.abc import Callable, Collection, Iterable, Sequence

from ....reporting.wording import UNKEPT, first_few
from ....schemas.settings.guesses import is_default, is_guessed
from ....schemas.settings.port import Port
from ..call import Call

Stated = Callable[[Port, Sequence[Call]], str | bool | None]
"""Gives the words for a kind of rule if the settings or the calls state one, and else nothing."""


def _listed(what: str, names: Iterable[str]) -> str | None:
    few = first_few(names, most=5)
    return f"{what} {few}" if few else None


def _with_a_stated_headway(port: Port) -> list[str]:
    unstated = is_default(port, "channel.headway") or is_guessed(port, "channel.headway")
    channels = port.channels if unstated else port.every_channel
    return [each.words for each in channels if each.headway]


STATED: dict[str, Stated] = {
    "berth types": lambda port, _: _listed(
        "the vessel types and cargoes of",
        (b.id for b in port.berths if (b.vessel_types or b.cargoes) and not b.types_from_history),
    ),
    "priorities": lambda port, calls: (
        bool(port.priorities or {call.priority for call in calls} - {None, 1}) and "the priorities"
    ),
    "restrictions": lambda port, _: _listed(
        "the restrictions", (f'"{each.name}"' for each in port.restrictions)
    ),
    "tide": lambda port, _: (
        any(each.depth_m for each in port.every_channel) and "the channel's depth"
    ),
    "channel closures": lambda port, _: (
        any(each.closures for each in port.every_channel) and "the channel's closures"
    ),
    "berth closures": lambda port, _: _listed(
        "the closures of", (berth.id for berth in port.berths if berth.closures)
    ),
    "passing": lambda port, _: (
        any(each.one_way or each.wide_from_beam_m for each in port.every_channel)
        and "the rule on passing in the channel"
    ),
    "headways": lambda port, _: _listed("the headway in", _with_a_stated_headway(port)),
    "roster": lambda port, _: bool(port.pilots.roster) and "the pilots' roster and licences",
}


def unkept_notes(
    model: str, keeps: Collection[str], port: Port, calls: Sequence[Call], others: Iterable[str]
) -> list[str]:
    """Return one note on the stated rules that a model does not keep, or none if it keeps all.

    `others` are the words for what only the builder knows that it has left out.
    """
    stated = (words(port, calls) for kind, words in STATED.items() if kind not in keeps)
    unkept = "; ".join(words for words in (*stated, *others) if isinstance(words, str))
    return [f"{UNKEPT.format(model)}{unkept}."] if unkept else []
