"""The public Python interface, which the command line also calls.

Only the names in `__all__` stay compatible between releases. Each method imports its step when it
is called, so that importing this package stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ..schemas.errors import BerthwiseError, ConflictError, InputError, NoPlanError, RetryableError
from ..schemas.results.advice import Advice
from ..schemas.results.edits import Draft, Edit
from ..schemas.results.loads import Load
from ..schemas.results.result import Activity, Outcome, Result, Status
from ..schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall, Summary, Version
from ..schemas.results.simulation import PolicyResult, SimulatedCall, Simulation
from ..schemas.results.status import WorkspaceStatus
from ..tasks.plan.request import Closing, Pin
from ..warehouse.closures import RecordedClosure
from ..warehouse.ledger import LoadEntry
from .calls import CallList
from .editing import Editor
from .instances import ModelFile, solve, write_model
from .loading import find_files
from .planning import Plan
from .sheets import SheetFile
from .versions import Export
from .workspace import Workspace, create_workspace, open_workspace

if TYPE_CHECKING:
    from .results import (
        Backtest,
        Change,
        Checked,
        ClosureChange,
        Compaction,
        Correction,
        DerivedCounts,
        Diff,
        Discovered,
        Fetched,
        Imported,
        ListedCall,
        Preview,
        Removal,
        Reproduced,
        Risk,
        Stress,
        Verified,
    )

__all__ = [
    "Activity",
    "Advice",
    "Backtest",
    "BerthwiseError",
    "CallList",
    "Change",
    "Checked",
    "Closing",
    "ClosureChange",
    "Compaction",
    "ConflictError",
    "Correction",
    "DerivedCounts",
    "Diff",
    "Discovered",
    "Draft",
    "Edit",
    "Editor",
    "Export",
    "Fetched",
    "Imported",
    "InputError",
    "ListedCall",
    "Load",
    "LoadEntry",
    "ModelFile",
    "NoPlanError",
    "Outcome",
    "Pin",
    "Plan",
    "PolicyResult",
    "Preview",
    "RecordedClosure",
    "Removal",
    "Reproduced",
    "Result",
    "RetryableError",
    "Risk",
    "Schedule",
    "ScheduledActivity",
    "ScheduledCall",
    "SheetFile",
    "SimulatedCall",
    "Simulation",
    "Status",
    "Stress",
    "Summary",
    "Verified",
    "Version",
    "Workspace",
    "WorkspaceStatus",
    "create_workspace",
    "find_files",
    "open_workspace",
    "solve",
    "write_model",
]


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module(".results", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
