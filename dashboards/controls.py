"""What the pages share: showing blocks, and choosing a version."""

from collections.abc import Iterable
from itertools import chain

import streamlit as st

from ..schemas.results.schedule import Version
from ..schemas.settings.port import Port
from ..warehouse.database import Connection
from ..warehouse.quality import loads
from . import markup
from .markup import Block
from .versions import label

NOTHING_LOADED = (
    "The warehouse is empty. Run `berthwise ingest calls FILE` or `berthwise ingest ais FILE`, "
    "then `berthwise discover`, `berthwise derive` and `berthwise plan`. To look at a simulated "
    "port, run `berthwise demo`, then `berthwise dashboard -w demo`."
)
NO_PLAN = "No schedule is stored yet. Run `berthwise plan`."


def show(*parts: Iterable[Block]) -> None:
    st.html(f'<div class="bw">{markup.joined(chain(*parts))}</div>')


def say_what_to_run(connection: Connection, once_loaded: str) -> None:
    show([markup.instruction(once_loaded if len(loads(connection)) else NOTHING_LOADED)])


def choose(
    name: str, versions: list[Version], usual: Version, called: str, width: int = 420
) -> int:
    """Let the user choose a version, and return its id.

    The first option follows new commits. Any other stays, and is kept in the address.
    """
    labels = {"": called} | {str(each.schedule_id): label(each) for each in reversed(versions)}
    key = name.lower()
    if key not in st.session_state:
        asked = st.query_params.get(key, "")
        st.session_state[key] = asked if asked in labels else ""
        if asked not in labels:
            show([markup.alert(f"There is no schedule {asked}.")])
    chosen = st.selectbox(name, labels, format_func=labels.__getitem__, key=key, width=width)
    if chosen:
        st.query_params[key] = chosen
    else:
        st.query_params.pop(key, None)
    return int(chosen or usual.schedule_id)


def current(versions: list[Version], port: Port) -> Version:
    """Return the newest published plan, preferring the port's first daily model in a tie."""
    return max(
        versions,
        key=lambda each: (
            each.published,
            each.published and each.summary.as_of,
            each.published and each.summary.model == port.daily.models[0],
            each.schedule_id,
        ),
    )
