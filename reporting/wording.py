"""The sentences about a load or a plan that the terminal, the report and the flows share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from zoneinfo import ZoneInfo

from ..schemas.results.loads import Load
from ..schemas.results.result import MAXIMISED, Result, Search
from ..schemas.results.schedule import DEFAULT_MODEL, JOINT_MODEL, Schedule, Summary, Version
from ..schemas.times import format_time
from .advice import advice_findings
from .publishing import failed_checks

MAX_LISTED = 10
UNKEPT = "The {} model cannot keep, so this plan may break: "

_STOPS = {
    "time-limit": " The time limit ended the search.",
    "size-limit": " The proof would need more stays than the solver takes at once.",
    "interrupted": " The search was interrupted.",
}


def amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def gap_percent(plan: Result | Summary) -> str:
    """Format a plan's gap so that only a plan that is proven optimal reads as 0.00%."""
    gap = plan.gap or 0
    return "under 0.01%" if plan.status != "optimal" and gap < 0.0001 else f"{gap:.2%}"


def day_and_time(moment: datetime | None, zone: ZoneInfo) -> str:
    return f"{moment.astimezone(zone):%a %d %H:%M}" if moment else ""


def as_of(version: Version) -> str:
    return format_time(version.summary.as_of, version.zone)


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as in "1 call" and "2 calls"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def first_few(items: Iterable[str], between: str = ", ", most: int = MAX_LISTED) -> str:
    """Join the first `most` items, and say how many more there are."""
    items = list(items)
    more = [f"and {len(items) - most} more"] if len(items) > most else []
    return between.join([*items[:most], *more])


def naming(what: str, names: Iterable[str]) -> list[str]:
    """Return one note that lists the first few names, or no note if there are no names."""
    return [f"{what}: {few}."] if (few := first_few(dict.fromkeys(names))) else []


def quality(plan: Result | Summary, currency: str = "") -> str:
    """State a plan's status, objective and bound, to follow the words "The plan is"."""
    value, bound = plan.objective or 0, amount(plan.bound or 0)
    stop = plan.stop if isinstance(plan, Result) else plan.stop_reason
    claim = f"{amount(value)} {plan.unit or currency}".strip()
    if plan.objective_name == "cost":
        claim, better = f"it costs {claim}", "costs less"
    elif plan.objective_name == "money":
        claim, better = f"its despatch less demurrage is {claim}", "earns more"
    else:
        claim, better = f"its {spoken(plan.objective_name)} is {claim}", "does better"
    if plan.status == "optimal":
        return f"optimal: {claim}, and no valid plan {better}."
    return (
        f"feasible: {claim}, and no valid plan {better} than {bound} "
        f"(gap {gap_percent(plan)}).{_STOPS.get(stop, '')}"
    )


def saving(plan: Result | Summary) -> str:
    objective, fcfs = plan.objective or 0, plan.fcfs_objective
    if fcfs is None:
        return "There is no first come, first served plan to compare it with."
    saved = objective - fcfs if plan.objective_name in MAXIMISED else fcfs - objective
    share = f" ({saved / abs(fcfs):.1%})" if fcfs and fcfs * objective >= 0 else ""
    verb = "costs" if plan.objective_name == "cost" else "gives"
    return (
        f"Saving over first come, first served, which {verb} {amount(fcfs)}: "
        f"{amount(saved)}{share}."
    )


def quality_lines(plan: Result | Summary, currency: str = "") -> list[str]:
    """Say what the objective is made of, and how good the plan is."""
    return [*make_up(plan), *_judged(plan, currency)]


def make_up(plan: Result | Summary) -> list[str]:
    """Say what the objective is made of."""
    parts = ", ".join(f"{spoken(name)} {amount(value)}" for name, value in plan.costs.items())
    figures = ", ".join(f"{what} {value}" for what, value in measures(plan).items())
    if plan.model == JOINT_MODEL:
        return list(_costs_of_the_parts(plan.costs))
    return [
        *([f"Its measures: {figures}."] if figures else []),
        *([f"Its cost, by part: {parts}."] if plan.objective_name == "cost" else []),
    ]


def _costs_of_the_parts(costs: Mapping[str, float]) -> Iterator[str]:
    parts: dict[str, dict[str, float]] = {}
    for name, value in costs.items():
        part, _, what = name.rpartition(": ")
        parts.setdefault(part, {})[spoken(what)] = value
    for part, own in parts.items():
        each = ", ".join(f"{what} {amount(value)}" for what, value in own.items())
        yield f"Cost of {part}: {amount(sum(own.values()))} ({each})."


def _judged(plan: Result | Summary, currency: str) -> list[str]:
    return [
        f"The plan is {quality(plan, currency)}",
        *([saving(plan)] if plan.method == "exact" else []),
    ]


def credit(result: Result) -> list[str]:
    """Say which search found the plan and which proved it, if the partner had a part in either."""
    if {result.found_by, result.proved_by} <= {Search.MAIN, None}:
        return []
    names = {
        Search.MAIN: "the main search",
        Search.TWIN: "the second search",
        Search.CP_SAT: "CP-SAT",
    }
    proof = f", and proven by {names[result.proved_by]}" if result.proved_by else ""
    return [f"The plan was found by {names[result.found_by or Search.MAIN]}{proof}."]


def measures(plan: Result | Summary) -> dict[str, str]:
    """Format each figure with the unit that its name ends in, unless that unit is money."""
    named = ((name.rpartition("_"), value) for name, value in plan.figures.items())
    return {
        spoken(what): f"{amount(value)} {unit}".removesuffix(" money")
        for (what, _, unit), value in named
    }


def not_a_formula(value: object) -> object:
    """Prefix an apostrophe to text that a spreadsheet would otherwise run as a formula."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


def spoken(name: str) -> str:
    return name.replace("_", " ").replace("-", " ")


def title(version: Version) -> str:
    summary = version.summary
    basis = f"replay of {summary.replay_date}" if summary.replay_date else f"as of {as_of(version)}"
    model = "" if summary.model == DEFAULT_MODEL else f" ({summary.model})"
    name = f"schedule {version.schedule_id}{model}"
    return f"{version.port_name}: {name}, {basis} ({version.timezone} time)"


def findings(schedule: Schedule) -> list[str]:
    """Say who is unserved, what was assumed, and how good the plan is."""
    version, lines = schedule.version, [*cautions(schedule), *to_confirm(schedule)]
    quality = quality_lines(version.summary, version.currency) if schedule.calls else []
    totals = [*advice_findings(schedule.advice), _call_counts(schedule)]
    return [*lines, *totals, *quality, *failed_checks(version)]


def verdict(schedule: Schedule) -> list[str]:
    """Say how good the plan is, and how many calls it has."""
    version = schedule.version
    quality = _judged(version.summary, version.currency) if schedule.calls else []
    return [*quality, _call_counts(schedule)]


def unkept(summary: Summary) -> list[str]:
    """Return the note on the port's rules that the plan may break, if it has one."""
    return [note for note in summary.notes if note.startswith(UNKEPT.format(summary.model))]


def cautions(schedule: Schedule) -> list[str]:
    """Say who is unserved and what was assumed, and explain the marks ? and !."""
    summary, calls = schedule.version.summary, schedule.calls
    lines = [f"Unserved: {c.vessel}: {c.unserved_reason}." for c in calls if c.status == "unserved"]
    lines += [f"What if {' and '.join(summary.what_if)}."] if summary.what_if else []
    first = unkept(summary)
    lines = [*first, *lines, *(note for note in summary.notes if note not in first)]
    if any(call.departure_guessed and call.departs_at for call in calls):
        lines.append("A departure marked ? is a guess, and no promise.")
    if any(call.cannot_make_eta and call.status == "planned" for call in calls):
        lines.append("A vessel marked ! cannot make its ETA, and is planned when it can come.")
    return lines


def to_confirm(schedule: Schedule) -> list[str]:
    """List the vessels that a person is to confirm, each with its command."""
    unsure = [call for call in schedule.calls if call.confirm_with]
    opening = (
        f"Vessels presumed to be alongside, as no departure is logged: {len(unsure)}. Give the "
        "time at which each left, or use --etd in place of --atd if it is still there:"
    )
    commands = [f"  {call.vessel} at {call.berth_id}: {call.confirm_with}" for call in unsure]
    return [opening, *commands] if unsure else []


def _call_counts(schedule: Schedule) -> str:
    if not schedule.calls:
        return "No vessel is alongside and no call is expected, so the plan is empty."
    counts = Counter(call.status for call in schedule.calls)
    return (
        f"Calls: {counts['planned']} planned, {counts['alongside']} already alongside, "
        f"{counts['unserved']} unserved. Waiting to come in: "
        f"{amount(sum(call.waiting_h or 0 for call in schedule.calls))} h in all."
    )


def load_summary(load: Load) -> str:
    if load.already_loaded:
        return f"{load.file}: already loaded, as load {load.load_id}. Nothing changed."
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in load.skipped.items())
    replaced = "".join(f" It replaces load {load_id}." for load_id in load.replaces)
    return (
        f"{load.file}: {load.rows_read:,} rows read, {load.rows_loaded:,} loaded, "
        f"{load.rows_duplicate:,} duplicate, {load.rows_rejected:,} rejected, "
        f"{load.rows_skipped:,} skipped{f' ({reasons})' if reasons else ''}.{replaced}"
    )
