"""The command that plays a stored schedule forward under delays."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from ..reporting import wording
from .options import Folder, Json, ScheduleId, opened
from .output import say, say_json, say_table

if TYPE_CHECKING:
    from ..api import Risk


def stress(
    schedule_id: ScheduleId = None,
    runs: Annotated[int, typer.Option(metavar="N", help="How many times to play it.")] = 2000,
    seed: Annotated[int, typer.Option(metavar="S", help="A seed repeats its result.")] = 0,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Play a version forward under the port's past delays."""
    port = opened(workspace)
    version = port.schedule(schedule_id).version
    found = port.stress(version.schedule_id, runs=runs, seed=seed)
    if json:
        say_json(asdict(found))
        return
    say(wording.title(version), "")
    if moving := [r for r in found.calls if r.starts_at or r.departure_delay_h is not None]:
        header = ("Vessel", "Berth", "Starts in", "On time", "Delay", "Knock-on", "1 in 20")
        say_table((*header, "Leaves late", "Handling from"), map(_risk_row, moving))
        say("")
    if found.on_time_chance is None:
        say("This plan has no call that is still to arrive.")
    elif found.drew_nothing:
        say("There is no history to draw from, so this says nothing of the plan's risk.")
    else:
        say(
            f"Over {runs:,} runs with seed {seed}, {found.on_time_chance:.0%} of calls start "
            f"within {found.on_time_within_min:g} min of the plan. Expected delay in all: "
            f"{found.delay_h:,.1f} h, of which {found.knock_on_h:,.1f} h is knock-on."
        )
    say(*found.notes)


def _risk_row(risk: "Risk") -> tuple[str, ...]:
    hours = (risk.delay_h, risk.knock_on_h, risk.delay_p95_h, risk.departure_delay_h)
    sample = f" ({risk.handling_sample_size} stays)" if risk.handling_sample_size else ""
    return (
        risk.vessel,
        risk.berth_id,
        f"{risk.starts_at:%a %d %H:%M}" if risk.starts_at else "alongside",
        "" if risk.on_time_chance is None else f"{risk.on_time_chance:.0%}",
        *("" if each is None else f"{each:.1f} h" for each in hours),
        risk.handling_source + sample,
    )
