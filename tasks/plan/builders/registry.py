"""Each model's builder, and what must be known of it before it is loaded."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from importlib import import_module
from types import ModuleType

from ....schemas.settings.port import Port


@dataclass(frozen=True)
class Builder:
    """All that differs by model outside the model's own folders."""

    folder: str
    """Its `build.py` makes a `Problem` from a `PlanningContext`."""
    takes: tuple[str, ...] = ()
    """The options that it heeds, of "pins", "what-ifs" and "movements"."""
    keeps: tuple[str, ...] = ()
    """The kinds of rule in `rules.unkept.STATED` that it keeps. Its plans own up to the others."""
    horizon: Callable[[Port], timedelta] | None = None
    """Its own horizon, which takes the place of `planning.horizon` and of a replay's one day."""
    allocates_berths: bool = False
    """Whether its plans give every call a berth and times, which another model can then follow."""
    has_own_places: bool = False
    """Whether it plans some of `Port.terminal_places`, which need not be listed as berths."""
    tight_bound: bool = False
    """Whether a wide gap means a search cut short, so that `publishing.max_gap` applies."""
    demo_terminal: str | None = None
    """The module in `tasks/demo` that gives the fictional port a terminal for it, if any."""
    parts: tuple[str, ...] = ()
    """The models that it plans together, if it is no model of its own."""

    def module(self, name: str) -> ModuleType:
        """Import one of the builder's modules, which loads its model and takes a second or so."""
        return import_module(f".{self.folder}.{name}", __package__)


_OF_MOVEMENTS = (
    "berth types",
    "priorities",
    "restrictions",
    "tide",
    "channel closures",
    "berth closures",
)

BUILDERS = {
    "port-call": Builder(
        "port_call",
        takes=("pins", "what-ifs"),
        keeps=(*_OF_MOVEMENTS, "passing", "headways", "roster"),
        allocates_berths=True,
        tight_bound=True,
    ),
    "nautical": Builder(
        "nautical",
        takes=("what-ifs", "movements"),
        keeps=(*_OF_MOVEMENTS, "passing", "headways", "roster"),
    ),
    "berth-tug": Builder(
        "berth_tug",
        takes=("what-ifs",),
        keeps=_OF_MOVEMENTS,
        allocates_berths=True,
        tight_bound=True,
    ),
    "laycan": Builder(
        "laycan",
        keeps=_OF_MOVEMENTS,
        horizon=lambda port: port.bulk.horizon,
        has_own_places=True,
        demo_terminal="bulk",
    ),
    "cranes": Builder(
        "cranes", keeps=_OF_MOVEMENTS, has_own_places=True, demo_terminal="containers"
    ),
    "all": Builder(
        ".joint",
        takes=("pins", "what-ifs"),
        keeps=(*_OF_MOVEMENTS, "passing", "headways", "roster"),
        allocates_berths=True,
        has_own_places=True,
        parts=("cranes", "laycan", "port-call"),
    ),
}
