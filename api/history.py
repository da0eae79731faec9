"""The methods that learn the port's places and durations from its data, and test them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..schemas.results.simulation import Simulation
from .base import Day, Duration, FilePath, WorkspaceBase, as_day, as_duration

if TYPE_CHECKING:
    from .results import Backtest, DerivedCounts, Discovered, Imported


class HistoryMethods(WorkspaceBase):
    def discover(self) -> Discovered:
        """Add to `port.toml` the berths and anchorages that the data shows and it lacks.

        Returns:
            The places that were added, and the terminals that were guessed.
        """
        from ..tasks.derive.discover import discover

        return discover(self._folder)

    def derive(self) -> DerivedCounts:
        """Find stays, waits, transits and port calls, and estimate durations.

        Returns:
            The number of each that was found.
        """
        from ..tasks.derive.derive import derive

        return derive(self._folder)

    def zones(self) -> dict[str, Any]:
        """Give the shapes of the berths and anchorages.

        Returns:
            A GeoJSON feature collection.
        """
        from ..tasks.derive.zones import export_zones

        return export_zones(self._folder.port())

    def import_zones(self, file: FilePath) -> Imported:
        """Add berths and anchorages to `port.toml`, or update those that it has.

        Args:
            file: A GeoJSON file.

        Returns:
            The numbers added, changed and unchanged, and the properties that were ignored.

        Raises:
            InputError: The file or one of its features is not valid. Nothing was changed.
        """
        from ..tasks.derive.zones import import_zones

        return import_zones(self._folder, Path(file))

    def backtest(
        self,
        first: Day,
        last: Day,
        *,
        time_limit_s: float | None = None,
        estimates_only: bool = False,
        predictions: FilePath | None = None,
    ) -> Backtest:
        """Test the estimates of past days, and play the days with a daily plan. Nothing is stored.

        Args:
            first: The first day.
            last: The last day.
            time_limit_s: The seconds to solve each day for. None means those of `port.toml`.
            estimates_only: Whether to test only the estimates, and to play no day.
            predictions: A CSV file to write, with each estimate beside what happened.

        Returns:
            The errors of the estimates, and each day's planned and observed waiting.

        Raises:
            InputError: The days are not valid, the data has no stay in them, or the file cannot
                be written.
        """
        from ..tasks.simulate.backtest import backtest

        days = as_day("--from", first), as_day("--to", last)
        file = None if predictions is None else Path(predictions)
        return backtest(
            self._folder, *days, time_limit_s, estimates_only=estimates_only, predictions=file
        )

    def simulate(
        self,
        first: Day,
        last: Day,
        *,
        replan_every: Duration = "6h",
        time_limit_s: float | None = None,
        workers: int | None = None,
    ) -> Simulation:
        """Run the port through past days, following plans and first come, first served.

        The outcome is stored in the table `simulations`. No plan is stored or published.

        Args:
            first: The first day.
            last: The last day.
            replan_every: The time from one plan to the next.
            time_limit_s: The seconds to solve each plan for. None means those of `port.toml`.
            workers: The cores to search with. None means all of them.

        Returns:
            What each policy cost, how long ships waited, and what happened to each call.

        Raises:
            InputError: An argument is not valid, or the data has no stay in these days.
        """
        from ..tasks.simulate.closed_loop import simulate
        from ..tasks.simulate.request import SimulationRequest

        days = as_day("--from", first), as_day("--to", last)
        every = as_duration("--replan-every", replan_every)
        return simulate(self._folder, SimulationRequest(*days, every, time_limit_s, workers))
