"""Two versions compared, with the moves marked."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from zoneinfo import ZoneInfo

from ..reporting import wording
from ..reporting.wording import day_and_time
from ..schemas.results.edits import Edit
from ..schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall, Version
from ..schemas.times import format_time
from ..tasks.versions.changes import Change, changes, same_calls
from . import figures as f
from . import markup
from .gantt import BerthRows, of_kind
from .markup import Block
from .quay import on_a_quay, quay_chart
from .time_axis import HOUR, TimeAxis
from .timeline import Bar, timeline

_KINDS = {
    "moved": "Moved",
    "new": "New",
    "served": "Now served",
    "unserved": "Now unserved",
    "gone": "Gone",
}
_FURTHEST_APART = 14 * 24 * HOUR


def label(version: Version) -> str:
    summary = version.summary
    as_of = f"as of {format_time(summary.as_of, version.zone)}"
    basis = f"replay of {summary.replay_date}" if summary.replay_date else as_of
    what_if = ", what if" if summary.what_if else ""
    held_back = ", held back" if version.held_back else ""
    return f"{version.schedule_id}: {summary.model}, {basis}{what_if}{held_back}"


def headline(schedule: Schedule) -> dict[str, str]:
    version, summary = schedule.version, schedule.version.summary
    counts = Counter(call.status for call in schedule.calls)
    objective = f"{wording.amount(summary.objective)} {summary.unit or version.currency}"
    name = wording.spoken(summary.objective_name).capitalize()
    unpublished = "replay" if summary.replay_date else "not current"
    unpublished = "held back" if version.held_back else unpublished
    return {
        "Status": summary.status,
        "Gap": wording.gap_percent(summary),
        "Despatch less demurrage" if name == "Money" else name: objective,
        "Calls planned": str(counts["planned"]),
        "Already alongside": str(counts["alongside"]),
        "Unserved": str(counts["unserved"]),
        "Waiting": f"{wording.amount(sum(call.waiting_h or 0 for call in schedule.calls))} h",
        "Published": "current" if version.published else unpublished,
    }


def versions_page(before: Schedule, after: Schedule) -> Iterator[Block]:
    moves, zone = changes(before, after), after.version.zone
    counts = Counter(move.kind for move in moves)
    old, new = (each.version.schedule_id for each in (before, after))
    yield markup.title(f"From schedule {old} to schedule {new} ({zone.key} time)")
    yield markup.tiles({words: str(counts[kind]) for kind, words in _KINDS.items()})
    yield from what_changed(before, after)
    if abs(after.version.summary.starts_at - before.version.summary.starts_at) > _FURTHEST_APART:
        yield markup.note("They begin more than two weeks apart, so they are not drawn together.")
    elif of_kind(before, "alongside") or of_kind(after, "alongside"):
        yield moves_chart(before, after, moves)
    yield from side_by_side(before, after)


def what_changed(before: Schedule, after: Schedule) -> Iterator[Block]:
    moves, zone = changes(before, after), after.version.zone
    old, new = (each.version.schedule_id for each in (before, after))

    def placed(call: ScheduledCall | None) -> str:
        if call is None or call.status == "unserved":
            return "unserved" if call else ""
        came, leaves = day_and_time(call.berthed_at, zone), day_and_time(call.departs_at, zone)
        return f"{call.berth_id}, {came or 'alongside'} to {leaves or 'beyond the plan'}"

    yield markup.heading("What changed")
    rows = [
        (
            move.vessel,
            _KINDS[move.kind],
            *map(placed, (move.before, move.after)),
            *(f"{h:+.2f} h" if h else "" for h in (move.berthing_moved_h, move.departure_moved_h)),
        )
        for move in moves
    ]
    header = ("Vessel", "Change", f"In schedule {old}", f"In schedule {new}", "Berths", "Leaves")
    yield markup.table(header, rows) if rows else markup.paragraph("No call has changed.")


def side_by_side(before: Schedule, after: Schedule) -> Iterator[Block]:
    yield markup.heading("Side by side", "Objectives compare only for the same model and calls.")
    first, second = (headline(each) | _costs(each.version) for each in (before, after))
    yield markup.table(
        ("", label(before.version), label(after.version)),
        ((name, first.get(name), second.get(name)) for name in first | second),
    )


def in_short(before: Schedule, after: Schedule) -> str:
    """Say in a line whom a draft moves, and what it costs beside the published plan."""
    old, new = before.version.summary, after.version.summary
    found = changes(before, after)
    who = wording.first_few((each.vessel for each in found), most=4)
    earlier = same_calls(before.calls, after.calls, new.as_of)
    coming = [call for call in after.calls if call.status == "planned"]
    waited = sum(call.waiting_h or 0 for call in coming)
    waited -= sum(earlier[c.vessel].waiting_h or 0 for c in coming if c.vessel in earlier)
    unserved = sum(each.kind == "unserved" for each in found)
    # What the published plan paid for its own changes is spent, and so is what is past.
    more = new.objective - old.objective + old.costs.get("changes", 0)
    same_span = (old.starts_at, old.objective_name) == (new.starts_at, new.objective_name)
    name = wording.spoken(new.objective_name).capitalize()
    value = f"{name}: {wording.amount(new.objective)} {new.unit or after.version.currency}"
    return " ".join(
        [
            f"it changes {wording.counted(len(found), 'call')}{who and f' ({who})'}.",
            *([f"Now unserved: {unserved}."] if unserved else []),
            f"Waiting: {round(waited, 2):+g} h.",
            f"{value}{f' ({more:+,.0f})' if same_span else ''},",
            "optimal." if new.status == "optimal" else f"gap {wording.gap_percent(new)}.",
        ]
    )


def _costs(version: Version) -> dict[str, str]:
    parts = version.summary.costs.items() if version.summary.objective_name == "cost" else ()
    return {f"Cost of {wording.spoken(name)}": wording.amount(cost) for name, cost in parts if cost}


def edit_list(edits: Sequence[Edit], zone: ZoneInfo) -> Iterator[Block]:
    rows = (
        (format_time(e.made_at, zone), e.description, e.note, str(e.based_on), str(e.schedule_id))
        for e in reversed(edits)
    )
    if edits:
        yield markup.heading("Changes by planners")
        yield markup.table(("Made", "Change", "Note", "From schedule", "Draft"), rows)


def version_list(versions: list[Version]) -> Iterator[Block]:
    rows = (
        (
            label(each),
            each.parent_id and str(each.parent_id),
            format_time(each.created_at, ZoneInfo(each.timezone)),
            each.summary.status,
            wording.gap_percent(each.summary),
            "current" if each.published else "",
            " ".join(each.failed_checks),
        )
        for each in reversed(versions)
    )
    header = ("Version", "Parent", "Made", "Status", "Gap", "Published", "Failed checks")
    yield markup.folded(f"All versions ({len(versions):,})", markup.table(header, rows))


def moves_chart(before: Schedule, after: Schedule, moves: list[Change]) -> f.Figure:
    """Draw the later plan, with a mark where each moved call was, and a line to where it is."""
    axis = TimeAxis.of(before, after)
    was, now = ({a.vessel: a for a in of_kind(each, "alongside")} for each in (before, after))
    stays: dict[str, list[ScheduledActivity]] = defaultdict(list)
    pairs = []
    for move in moves:
        old, new = (
            own.get(c.vessel) if c else None for own, c in ((was, move.before), (now, move.after))
        )
        if old:
            stays["was" if new else "dropped"].append(old)
        if new:
            stays["moved" if old else "added"].append(now.pop(new.vessel))
        if old and new:
            pairs.append((old, new))
    stays["unmoved"] = list(now.values())
    if on_a_quay(before) and on_a_quay(after):
        return quay_chart(axis, stays)
    rows = BerthRows(of_kind(after, "alongside"), (each.resource for each in was.values()))
    paired = {old: rows.row[new] for old, new in pairs if old.resource == new.resource}

    def earlier_row(stay: ScheduledActivity) -> int:
        return paired.get(stay, rows.of_berth[stay.resource][0])

    bars = []
    for kind, own in stays.items():
        for stay in own:
            past, vessel = kind in ("was", "dropped"), stay.vessel or ""
            row = earlier_row(stay) if past else rows.row[stay]
            bars.append(
                Bar(row, kind, vessel, stay.starts_at, stay.ends_at, "" if past else vessel)
            )
    elsewhere = [(old, new) for old, new in pairs if old not in paired]
    arrows = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "To another berth",
        "x": [x for pair in elsewhere for x in (*(axis.hours(s.starts_at) for s in pair), None)],
        "y": [y for old, new in elsewhere for y in (earlier_row(old) + 0.3, rows.row[new], None)],
        "line": {"color": f.INK, "width": 1, "dash": "dot"},
        "marker": {"symbol": "arrow", "angleref": "previous", "size": [0, 10, 0] * len(elsewhere)},
        "hoverinfo": "skip",
    }
    return timeline(axis, rows.names, bars, [arrows] if elsewhere else [])
