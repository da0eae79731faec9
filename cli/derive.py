"""The commands that derive berths, anchorages and history from the loaded data."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .options import Folder, Json, opened
from .output import say, say_json


def discover(workspace: Folder = None, json: Json = False) -> None:
    """Add the data's berths and anchorages to port.toml, and fit the defaults to history."""
    port = opened(workspace)
    found = port.discover()
    kinds = {"berths": found.berths, "anchorages": found.anchorages}
    if json:
        say_json(
            {
                kind: [place.model_dump(mode="json") for place in places]
                for kind, places in kinds.items()
            }
            | {key: list(map(asdict, getattr(found, key))) for key in ("guesses", "overruled")}
        )
        return
    if found.berths or found.anchorages:
        say(
            f"Added to {port.root / 'port.toml'}: berths {len(found.berths)}, "
            f"anchorages {len(found.anchorages)}.",
            "Give the berths their lengths, depths and terminals there, where you know them.",
            "Their slots, types and cargoes are guesses from history, and are marked so.",
        )
        if found.guessed_terminals:
            say(
                f"Guessed from the ships that berths share: {', '.join(found.guessed_terminals)}. "
                "A plan may move a call within a terminal, so check them."
            )
    else:
        say("The data shows no berth or anchorage that port.toml lacks.")
    for guess in found.guesses:
        say(f"Guessed {guess}.")
    for guess in found.overruled:
        say(f"Left as port.toml states it, though history suggests {guess}.")


def derive(workspace: Folder = None, json: Json = False) -> None:
    """Find stays, waits, transits and port calls, and estimate durations."""
    found = opened(workspace).derive()
    if json:
        say_json(asdict(found))
        return
    if found.ais_vessels:
        say(
            f"Followed {found.ais_vessels_followed:,} of {found.ais_vessels:,} vessels in "
            "AIS; the rest are tugs, small craft or of unknown size."
        )
    if found.shared_mmsis:
        say(f"MMSIs that several ships use at once: {found.shared_mmsis:,}.")
    if found.ignored_positions:
        say(
            f"Positions ignored as impossible, stray or coarse: {found.ignored_positions:,}. "
            'See `berthwise sql "FROM ignored_positions"`.'
        )
    say(
        f"Berth stays: {found.berth_stays:,} ({found.arrivals:,} arrivals and "
        f"{found.departures:,} departures seen), in {found.port_calls:,} port calls.",
        f"Anchorage waits: {found.anchorage_waits:,}. Timed transits: "
        f"{found.timed_transits:,}. Duration estimates: {found.estimates:,}.",
    )
    if found.tug_jobs:
        say(f"Tug jobs: {found.tug_jobs:,}.")
    if found.disagreements:
        say(
            f"Times or berths on which AIS and the records differ: {found.disagreements:,}. "
            'See `berthwise sql "FROM disagreements"`.'
        )
    if found.stays_at_unlisted_berths:
        say(
            "Stays at berths that port.toml lacks: "
            f"{found.stays_at_unlisted_berths:,}. Run `berthwise discover`."
        )


def zones(
    source: Annotated[
        Path | None,
        typer.Option("--import", metavar="FILE", help="Add or update the zones in this GeoJSON."),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Print the berths and anchorages as GeoJSON, or import some into port.toml."""
    if source is None:
        say_json(opened(workspace).zones())
        return
    done = opened(workspace).import_zones(source)
    if json:
        say_json(asdict(done))
        return
    say(f"Zones added: {done.added}, changed: {done.changed}, unchanged: {done.unchanged}.")
    if done.ignored_properties:
        say(f"Properties that port.toml has no key for: {', '.join(done.ignored_properties)}.")
