"""Tugs and boatmen in CP-SAT: the rows of `models/columns/fleets.py`, as cumulative constraints."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolverSolutionCallback, IntVar

from ...columns.fleets import lags
from ...fields import DIRECTIONS
from ..crews import Crew, Need, Team
from .moves import Move


class FleetJobs:
    """One fleet's jobs. Where its tugs differ, each job takes one of the teams that will do."""

    def __init__(self, model: CpModel, crew: Crew, moves: list[Move]) -> None:
        self.model, self.crew = model, crew
        self._needs: dict[Move, Need] = {
            move: need for move in moves if (need := crew.need(move.rules, move.way, 0))
        }
        self._teams: dict[Move, dict[Team, IntVar]] = {}
        for move, need in self._needs.items():
            model.add(self._begins(move) >= 0).only_enforce_if(move.served)
            if need.teams is not None:
                self._teams[move] = {team: model.new_bool_var("") for team in need.teams}
                model.add_exactly_one([~move.served, *self._teams[move].values()])
        least = [(move, need.units, move.served) for move, need in self._needs.items()]
        self._jobs_within(sum(each.size for each in crew.pool.shifts), least)
        for number, each in enumerate(crew.classes):
            self._jobs_within(each.size, self._jobs_of_class(number))

    def routes(self, values: CpSolverSolutionCallback) -> list[dict[str, Any]]:
        """Return a route of one job for each tug of each chosen team."""
        return [
            {"movements": [(move.call.id, move.way)], "shift": number}
            for move, teams in self._teams.items()
            for team, chosen in teams.items()
            if values.value(chosen)
            for number in team
        ]

    def hint(self, routes: list[dict[str, Any]]) -> None:
        for move, teams in self._teams.items():
            key = (move.call.id, move.way)
            own = sorted(r["shift"] for r in routes if key in map(tuple, r["movements"]))
            for team, chosen in teams.items():
                self.model.add_hint(chosen, sorted(team) == own)

    def _begins(self, move: Move) -> Any:
        return move.end - self._needs[move].length if move.way == "in" else move.start

    def _jobs_of_class(self, number: int) -> list[tuple[Move, int, IntVar]]:
        """List, for each job and each count of this class's tugs, whether it takes that many."""
        jobs = []
        for move, teams in self._teams.items():
            for count in sorted({team.count(number) for team in teams} - {0}):
                takes = self.model.new_bool_var("")
                own = (chosen for team, chosen in teams.items() if team.count(number) == count)
                self.model.add(takes == sum(own))
                jobs.append((move, count, takes))
        return jobs

    def _jobs_within(self, size: int, jobs: Sequence[tuple[Move, int, IntVar]]) -> None:
        gaps = self.crew.pool.repositioning
        for lag in lags(gaps) if jobs else ():
            tails, spans = np.minimum(gaps[:, 0], gaps[:, 1] - lag).tolist(), []
            for move, _, present in jobs:
                kind = DIRECTIONS.index(move.way)
                steps = max(0, kind * lag + self._needs[move].length + tails[kind])
                begins = self._begins(move) - kind * lag
                spans.append(
                    self.model.new_optional_fixed_size_interval_var(begins, steps, present, "")
                )
            self.model.add_cumulative(spans, [units for _, units, _ in jobs], size)
