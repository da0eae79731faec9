"""How a version is looked at: when, with what beneath it, and through which filters."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from unicodedata import normalize

from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import Schedule, ScheduledCall
from ..tasks.versions.details import Details

MOST_EMPTY_BERTHS = 30
UNKNOWN_TYPE = "not known"


@dataclass(frozen=True)
class View:
    now: datetime | None = None
    """The present, if the plan covers it."""
    details: Details = field(default_factory=Details)
    alerts: tuple[str, ...] = ()
    """What is wrong beyond the version itself, such as that a later one is held back."""
    published: Schedule | None = None
    """The plan that the version is drawn over, if it is a draft."""
    movable: bool = False
    """Whether ships can be dragged."""
    search: str = ""
    terminals: Collection[str] = ()
    types: Collection[str] = ()

    @property
    def filters(self) -> bool:
        return bool(self.search.strip() or self.terminals or self.types)

    def narrowed(self, schedule: Schedule) -> Schedule:
        """Return only the calls that pass the filters. A search also finds berths and crews."""
        if not self.filters:
            return schedule
        words = _plain(self.search)
        served = {each.vessel for each in schedule.activities if words in _plain(each.resource)}

        def passes(call: ScheduledCall) -> bool:
            kind = self.details.types.get(call.vessel, UNKNOWN_TYPE)
            texts = (call.vessel, self.details.agents.get(call.vessel, ""))
            return (
                (call.vessel in served or any(words in _plain(text) for text in texts))
                and (not self.terminals or self.details.terminal(call) in self.terminals)
                and (not self.types or kind in self.types)
            )

        calls = tuple(filter(passes, schedule.calls))
        vessels = {call.vessel for call in calls}
        activities = tuple(each for each in schedule.activities if each.vessel in vessels)
        advice = tuple(each for each in schedule.advice if each.vessel in vessels)
        return Schedule(schedule.version, calls, activities, advice)

    def conditions_for(self, shown: Schedule, conditions: Conditions) -> Conditions:
        if not self.filters:
            return conditions
        vessels = {call.vessel for call in shown.calls}
        places = {None, *(call.berth_id for call in shown.calls), *self.empty_berths(shown)}
        return replace(
            conditions,
            closures=tuple(each for each in conditions.closures if each.berth_id in places),
            windows=tuple(each for each in conditions.windows if each.vessel in vessels),
        )

    def empty_berths(self, shown: Schedule) -> list[str]:
        """Return the berths that get a row even without a ship, so that one can be dragged there.

        A large port would have too many, unless the filters leave only a few terminals.
        """
        listed = self.details.terminals
        near = set(self.terminals) or {self.details.terminal(call) for call in shown.calls}
        berths = [berth for berth, terminal in listed.items() if (terminal or berth) in near]
        choices = [berths] if self.terminals else [list(listed), berths]
        few = (each for each in choices if len(each) <= MOST_EMPTY_BERTHS or self.terminals)
        return next(few, []) if self.movable else []


def _plain(text: str) -> str:
    return normalize("NFKC", text).casefold().strip()
