"""The methods that close a berth or a channel, and reopen it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .base import Time, WorkspaceBase, optional_time

if TYPE_CHECKING:
    from .results import ClosureChange


class ClosureMethods(WorkspaceBase):
    def close(
        self,
        place: str,
        *,
        start: Time | None = None,
        until: Time | None = None,
        reason: str | None = None,
        known_at: Time | None = None,
    ) -> ClosureChange:
        """Close a berth or a channel, for every plan as of `known_at` or later.

        Args:
            place: A berth, the id of a channel, or "channel" for all of them.
            start: When it closes. None means at `known_at`.
            until: When it opens again. None means when it is reopened.
            reason: Why, such as "fog". Plans show it.
            known_at: When this became known. None means the present, as for `calls`.

        Returns:
            The change, whose `load_id` undoes it in `remove_loads`, and the place's closures.

        Raises:
            InputError: There is no such place, or the closure ends before it begins or is known.
        """
        from ..tasks.closures.recording import close

        span = optional_time("--from", start, self.zone), optional_time("--until", until, self.zone)
        return close(self._folder, place, self._or_present("--known-at", known_at), *span, reason)

    def reopen(
        self,
        place: str,
        *,
        at: Time | None = None,
        reason: str | None = None,
        known_at: Time | None = None,
    ) -> ClosureChange:
        """End the recorded closures of a place that are in force at a time.

        Args:
            place: As for `close`.
            at: When it opens. None means at `known_at`. A closure's own start calls it off.
            reason: Why, or who said so.
            known_at: As for `close`.

        Returns:
            The change, whose `load_id` undoes it in `remove_loads`, and the closures that are left.

        Raises:
            InputError: There is no such place, or no recorded closure of it is in force then.
        """
        from ..tasks.closures.recording import reopen

        then, opens = self._or_present("--known-at", known_at), optional_time("--at", at, self.zone)
        return reopen(self._folder, place, then, opens, reason)
