"""Changes the published plan one step at a time, by way of a draft."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from ..reporting.wording import day_and_time
from ..schemas.documents import suggest
from ..schemas.errors import ConflictError, InputError
from ..schemas.results.edits import Action, Draft, Edit
from ..schemas.results.schedule import ScheduledCall, Version
from ..schemas.times import format_duration
from ..warehouse.database import drafting, locked, reading, writing
from ..warehouse.edits import open_edits, record_edit
from ..warehouse.schedules import published_version, read_version
from .base import Duration, Folder, Time, as_duration, optional_time

if TYPE_CHECKING:
    from .results import ClosureChange, Correction
    from .workspace import Workspace


@dataclass(frozen=True)
class Editor:
    """Makes one change to the version that a planner sees. `Workspace.editor` gives one.

    Each change returns the new `Draft`, which also has the earlier changes. A call is named as in
    the plan. A change that fails leaves nothing behind, and raises `InputError` for a wrong value,
    `NoPlanError` for a move that breaks a rule, or `ConflictError` if the published plan or the
    draft is no longer the one that was seen.
    """

    workspace: Workspace
    seen: int
    note: str | None
    time_limit_s: float | None

    def move(self, vessel: str, berth: str | None = None, at: Time | None = None) -> Draft:
        """Pin a call to a berth, a time, or both. A vessel that is alongside leaves at `at`."""
        call, zone = self._call(vessel), self.workspace.zone
        time = optional_time("--pin", at, zone)
        if not (berth or time):
            raise InputError(f"The move of {vessel} fixes nothing. Give a berth or a time.")
        verb = "leaves" if call.status == "alongside" else "berths"
        where = berth and (berth if call.status == "alongside" else f"at {berth}")
        words = (vessel, verb, where, time and f"on {day_and_time(time, zone)}")
        pin = {"stay_id": call.stay_id, "pinned_berth": berth, "pinned_at": time}
        return self._change("move", " ".join(filter(None, words)), **pin)

    def unpin(self, vessel: str) -> Draft:
        """Leave a call's berth and time to the search again."""
        stay_id = self._call(vessel).stay_id
        return self._change("unpin", f"{vessel} is no longer pinned", stay_id=stay_id)

    def late(self, vessel: str, by: Duration) -> Draft:
        """Put off a call's arrival and departure, or only its departure if it is alongside."""
        call, delay = self._call(vessel), as_duration("--late", by)

        def correct(now: datetime) -> Correction:
            there = call.status == "alongside"
            news: dict[str, Any] = (
                {"etd": (call.departs_at or now) + delay} if there else {"late": delay}
            )
            if there and call.departs_at is None:
                raise InputError(f"{vessel} has no departure in this plan. Give it a time instead.")
            return self.workspace.update_call(call.stay_id, known_at=now, note=self.note, **news)

        words = f"{vessel} is {format_duration(delay)} late"
        return self._change("late", words, correct, stay_id=call.stay_id)

    def cancel(self, vessel: str) -> Draft:
        """Cancel a call."""
        stay_id = self._call(vessel).stay_id
        return self._change(
            "cancel",
            f"{vessel} is cancelled",
            lambda now: self.workspace.cancel_call(stay_id, known_at=now, note=self.note),
            stay_id=stay_id,
        )

    def add(self, vessel: str, **fields: Any) -> Draft:
        """Add a call, with the fields of `Workspace.add_call`."""
        return self._change(
            "add",
            f"{vessel} is added",
            lambda now: self.workspace.add_call(vessel, known_at=now, note=self.note, **fields),
        )

    def close(self, place: str, start: Time | None = None, until: Time | None = None) -> Draft:
        """Close a berth or a channel, as `Workspace.close` does."""
        zone = self.workspace.zone
        start, until = optional_time("--from", start, zone), optional_time("--until", until, zone)
        ends = (("from", start), ("until", until))
        during = "".join(f" {word} {day_and_time(time, zone)}" for word, time in ends if time)
        return self._change(
            "close",
            f"{'The channel' if place == 'channel' else place} is closed{during}",
            lambda now: self.workspace.close(
                place, start=start, until=until, reason=self.note, known_at=now
            ),
        )

    def replan(self) -> Draft:
        """Plan the draft's changes again, from whichever version is published by now."""
        return self._change("replan", "The changes are planned again")

    def prepare(self) -> None:
        """Read the calls ahead of time, so that the next move is quick. Nothing is stored."""
        from ..tasks.plan.drafts import rehearse

        with drafting():
            rehearse(self._folder, self.workspace.schedule(self.seen).version)

    def publish(self) -> Version:
        """Publish the draft, and return it. Its corrections and closures count from then on."""
        from ..tasks.upkeep.remove import derive_after_change

        with locked(self._folder):
            draft = self._draft()
            self.workspace.publish(self.seen, replacing=draft.based_on)
            self._end("publish", f"Schedule {self.seen} is published", draft)
            derive_after_change(self._folder)
        return self.workspace.schedule(self.seen).version

    def discard(self) -> None:
        """Give the draft up, and take back its corrections and closures."""
        with locked(self._folder):
            draft = self._draft()
            self._remove_draft_loads(but_for=())
            self._end("discard", f"Schedule {self.seen} is discarded", draft)

    @property
    def _folder(self) -> Folder:
        return Folder(self.workspace.root)

    def _call(self, vessel: str) -> ScheduledCall:
        calls = {call.vessel: call for call in self.workspace.schedule(self.seen).calls}
        if vessel not in calls:
            hint = suggest(vessel, calls) if calls else "It has no calls."
            raise InputError(f"No call in schedule {self.seen} is named {vessel!r}. {hint}")
        return calls[vessel]

    def _draft(self) -> Draft:
        draft = self.workspace.draft()
        if draft is None or draft.schedule.version.schedule_id != self.seen:
            now = f"schedule {draft.schedule.version.schedule_id} is" if draft else "none is open"
            raise ConflictError(
                f"Nothing was changed: schedule {self.seen} is not the draft, since {now}. "
                "Look at what has changed, and try again."
            )
        return draft

    def _start(self, action: Action) -> tuple[Version, tuple[Edit, ...]]:
        """Return the published version and the changes so far, if they are what was seen."""
        with reading(self._folder) as connection:
            base = published_version(connection, read_version(connection, self.seen).summary.model)
            is_open = bool(open_edits(connection))
        if base is None:
            raise InputError("No plan is published, so none can be changed. Run `berthwise plan`.")
        draft = self._draft() if action == "replan" or is_open else None
        expected = draft.based_on if draft else self.seen
        if action != "replan" and base.schedule_id != expected:
            raise ConflictError(
                f"Nothing was changed: the published version is now schedule {base.schedule_id}, "
                f"and not {expected}. Look at what has changed, and plan again.",
                base.schedule_id,
            )
        return base, draft.edits if draft else ()

    def _change(
        self,
        action: Action,
        description: str,
        store: Callable[[datetime], Correction | ClosureChange] | None = None,
        **about: Any,
    ) -> Draft:
        from ..tasks.plan.drafts import plan_draft, present_for
        from ..tasks.plan.remembered import remembering_demand

        with remembering_demand(), locked(self._folder):
            base, earlier = self._start(action)
            now = present_for(self._folder, base)
            edit = Edit(now, action, description, self.note, base.schedule_id, 0, None, **about)
            # A crash may have left the load of a change that was never recorded.
            self._remove_draft_loads(but_for=earlier)
            try:
                with drafting():
                    edit = replace(edit, load_id=store(now).load_id) if store else edit
                    made = plan_draft(self._folder, base, (*earlier, edit), self.time_limit_s)
            except BaseException:
                self._remove_draft_loads(but_for=earlier)
                raise
        return Draft(self.workspace.schedule(made.schedule_id), (*earlier, made))

    def _remove_draft_loads(self, but_for: Sequence[Edit]) -> None:
        drafted = {each.load_id for each in self.workspace.loads() if each.status == "draft"}
        if load_ids := drafted.difference(each.load_id for each in but_for):
            self.workspace.remove_loads(load_ids)

    def _end(self, action: Action, description: str, draft: Draft) -> None:
        edit = Edit(datetime.now(UTC), action, description, self.note, draft.based_on, self.seen)
        with writing(self._folder) as connection:
            record_edit(connection, edit)
