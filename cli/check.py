"""The command that finds and mends damage to the warehouse."""

from dataclasses import asdict
from typing import Annotated

import typer

from ..schemas.errors import InputError
from .options import AcceptLoss, Folder, Json, opened
from .output import say, say_json


def check(
    repair: Annotated[
        bool, typer.Option("--repair", help="Read what is damaged again from its source files.")
    ] = False,
    accept_loss: AcceptLoss = False,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Read the whole warehouse, and name what is missing or damaged, with the remedy."""
    found = opened(workspace).check(repair=repair, accept_loss=accept_loss)
    if json:
        say_json({"whole": not found.damage, **asdict(found)})
    else:
        say(*found.repaired)
        for finding in (*found.damage, *found.losses):
            say(finding.problem, f"  {finding.remedy}")
        if not found.damage:
            say("No file of the warehouse is missing or damaged.")
    if found.damage:
        raise InputError(f"The warehouse is damaged. Faults found: {len(found.damage):,}.")
