"""The types of results whose modules are slow to import. `berthwise.api` loads them when asked."""

from ..tasks.calls.corrections import Correction as Correction
from ..tasks.calls.listing import ListedCall as ListedCall
from ..tasks.closures.recording import ClosureChange as ClosureChange
from ..tasks.derive.discover import Discovered as Discovered
from ..tasks.derive.results import DerivedCounts as DerivedCounts
from ..tasks.derive.zones import Imported as Imported
from ..tasks.fetch.sources import Fetched as Fetched
from ..tasks.ingest.preview import Preview as Preview
from ..tasks.simulate.backtest import Backtest as Backtest
from ..tasks.simulate.stress.stress import Risk as Risk
from ..tasks.simulate.stress.stress import Stress as Stress
from ..tasks.upkeep.check import Checked as Checked
from ..tasks.upkeep.compact import Compaction as Compaction
from ..tasks.upkeep.remove import Removal as Removal
from ..tasks.versions.audit import Reproduced as Reproduced
from ..tasks.versions.audit import Verified as Verified
from ..tasks.versions.changes import Change as Change
from ..tasks.versions.diff import Diff as Diff
