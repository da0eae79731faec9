"""Sends each notice once, and keeps what could not be sent for another try.

`store/notices.json` holds the recent notices, each with the recipients that have yet to get it.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from filelock import FileLock
from pydantic import TypeAdapter

from ...schemas.errors import InputError, NewerFormatError
from ...schemas.results.notice import Notice, NoticeKind
from ...schemas.settings.notices import Recipient
from ...warehouse.database import reading
from ...warehouse.files import whole_file
from ...warehouse.workspace import Workspace
from .recipients import ReadSecret, addresses, recipients

REMIND_AFTER = timedelta(hours=20)
"""A fault that lasts is told again by each morning's run, but not by each replan."""
CRASHES_KEPT = timedelta(days=30)
LATE_AFTER = timedelta(minutes=2)
LOCK_WAIT_S = 180

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    notice: Notice
    made_at: datetime
    owed_to: tuple[str, ...]
    """The names of the recipients that have yet to get it."""
    reached: tuple[str, ...] = ()
    """The addresses of those recipients that have got it, each by its name and position."""


@dataclass(frozen=True)
class Posted:
    new: tuple[Notice, ...] = ()
    """The notices that repeated no recent one."""
    faults: tuple[str, ...] = ()
    """Why each recipient that was not reached was not."""


_ENTRIES = TypeAdapter(list[Entry])


def post(
    workspace: Workspace,
    notices: Sequence[Notice] = (),
    read_secret: ReadSecret | None = None,
    over: Sequence[NoticeKind] = (),
    now: datetime | None = None,
) -> Posted:
    """Send these notices, and those still owed. Whatever goes wrong costs only a warning.

    `over` names the kinds of fault that have ended, so that the next such fault is news again.
    """
    now = now or datetime.now(UTC)
    to, faults = recipients(workspace)
    with _outbox(workspace, faults) as entries:
        entries[:] = [
            entry
            for entry in entries
            if now - entry.made_at < _kept(entry.notice)
            and (entry.owed_to or entry.notice.kind not in over)
        ]
        recent = {(entry.notice.kind, entry.notice.key) for entry in entries}
        new = tuple({(n.kind, n.key): n for n in notices if (n.kind, n.key) not in recent}.values())
        entries += [
            Entry(notice, now, tuple(name for name in to if notice.kind in to[name].on))
            for notice in new
        ]
        for name, recipient in to.items():
            faults += _deliver(entries, name, recipient, read_secret, now)
    for fault in faults:
        log.warning("Warning: %s", fault)
    return Posted(new, tuple(faults))


def told(workspace: Workspace, kind: NoticeKind) -> set[str]:
    """Return the keys of the recent notices of a kind."""
    return {entry.notice.key for entry in _read(workspace) if entry.notice.kind == kind}


def unsent(workspace: Workspace, now: datetime) -> list[Entry]:
    return [e for e in _read(workspace) if e.owed_to and now - e.made_at < REMIND_AFTER]


def send_trial(workspace: Workspace, read_secret: ReadSecret | None) -> tuple[list[str], list[str]]:
    """Send a trial notice to every recipient. Return the names of those reached, and the faults."""
    now, body = datetime.now(UTC), f"Notices from {workspace.root} reach this address."
    to, faults = recipients(workspace)
    entries = [Entry(Notice("published", "trial", "A trial from Berthwise", body), now, tuple(to))]
    for name, recipient in to.items():
        faults += _deliver(entries, name, recipient, read_secret, now)
    return [name for name in to if name not in entries[0].owed_to], faults


def _deliver(
    entries: list[Entry], name: str, to: Recipient, read_secret: ReadSecret | None, now: datetime
) -> list[str]:
    """Send a recipient what it is owed, in order. An address that fails gets no more this time."""
    owed = [
        n for n, e in enumerate(entries) if name in e.owed_to and now - e.made_at < REMIND_AFTER
    ]
    if not owed:
        return []
    from .send import send  # Apprise is slow to import, and most runs send nothing.

    try:
        urls = addresses(to, read_secret)
    except InputError as error:
        return [f"A notice could not be sent to {name}: {error}."]
    labels = [f"{name}, address {n + 1}" if len(urls) > 1 else name for n in range(len(urls))]
    faults = []
    for label, url in zip(labels, urls, strict=True):
        try:
            for n in (n for n in owed if label not in entries[n].reached):
                send(url, _dated(entries[n], now))
                entries[n] = replace(entries[n], reached=(*entries[n].reached, label))
        except InputError as error:
            faults.append(f"A notice could not be sent to {label}: {error}.")
    for n in (n for n in owed if set(labels) <= set(entries[n].reached)):
        entries[n] = replace(entries[n], owed_to=tuple(x for x in entries[n].owed_to if x != name))
    return faults


def _dated(entry: Entry, now: datetime) -> Notice:
    if now - entry.made_at < LATE_AFTER:
        return entry.notice
    late = f"This notice is from {entry.made_at:%Y-%m-%d %H:%M} UTC, and could not be sent then."
    return replace(entry.notice, body=f"{late}\n\n{entry.notice.body}")


def _kept(notice: Notice) -> timedelta:
    return CRASHES_KEPT if notice.kind == "crashed" else REMIND_AFTER


@contextmanager
def _outbox(workspace: Workspace, faults: list[str]) -> Iterator[list[Entry]]:
    """Give the entries to change. A full or read-only disk must not silence its own notice."""
    if _is_of_a_later_release(workspace):
        yield []
        return
    lock = FileLock(workspace.store / "notices.lock")
    try:
        workspace.store.mkdir(exist_ok=True)
        lock.acquire(timeout=LOCK_WAIT_S)
    except OSError as error:
        faults.append(f"The record of notices cannot be locked ({error}), so some may repeat.")
    try:
        before = _read(workspace)
        entries = list(before)
        yield entries
        if lock.is_locked and entries != before:
            try:
                with whole_file(workspace.store / "notices.json") as file:
                    file.write(_ENTRIES.dump_json(entries))
            except (OSError, ValueError) as error:
                faults.append(
                    f"The record of notices cannot be kept ({error}), so some may repeat."
                )
    finally:
        lock.release()


def _is_of_a_later_release(workspace: Workspace) -> bool:
    try:
        if workspace.committed.exists():
            with reading(workspace):
                pass
    except Exception as error:  # Any other fault of the warehouse may be the very news.
        return isinstance(error, NewerFormatError)
    return False


def _read(workspace: Workspace) -> list[Entry]:
    try:
        return _ENTRIES.validate_json((workspace.store / "notices.json").read_bytes())
    except (OSError, ValueError):
        return []
