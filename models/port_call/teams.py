"""Crews whose units differ: pilots by their licences, and tugs by their horsepower.

Movements then share a job only if the same teams will do for them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..columns.arrays import Floats, Ints, ints
from ..columns.pools import Duty, Flow, Job, Jobs, Network, connect, units_flow_between_jobs
from ..columns.program import ProgramBuilder
from ..fields import DIRECTIONS
from .crews import Crew, Team
from .instance import Instance
from .plan import Stay

Choice = tuple[Team, ...]
"""The teams that will do for a job."""


@dataclass(frozen=True)
class TeamFlow:
    """The arcs that perform jobs. A pilot's arc is in `flow`, and a team of tugs has its own."""

    crew: Crew
    flow: Flow
    choices: Sequence[Choice]
    """There is one for each of the flow's jobs."""
    teams: Sequence[Team] = ()
    """For tugs, the flow's `shift` is a place in this list."""

    def duties(self, side_values: Floats, instance: Instance, stays: list[Stay]) -> list[Duty]:
        """Give each chosen team to one of the movements that make its job."""
        calls = {call.id: call for call in instance.calls}
        waiting: dict[tuple[Job, Choice | None], list[Job]] = defaultdict(list)
        for stay in stays:
            call = calls[stay.call]
            for direction, movement in call.movements():
                if need := self.crew.need(
                    movement, direction, call.duration(direction, stay.berth)
                ):
                    owned = need.job(direction, stay.start(direction) or 0, call.id)
                    waiting[owned._replace(owner=()), need.teams].append(owned)
        duties = []
        for arc in self.flow.taken(side_values):
            job, number, rested = self.flow.duty(arc)
            owned = waiting[job, self.choices[self.flow.job[arc]]].pop()
            team = self.teams[number] if self.teams else (number,)
            duties += [Duty(owned, shift, rested) for shift in team]
        return duties


def team_flow(builder: ProgramBuilder, crew: Crew, jobs: Jobs, choices: list[Choice]) -> TeamFlow:
    """Add the crew's networks, in which only the units that will do for a job have its arc."""
    if crew.classes:
        return teams_flow_between_jobs(builder, crew, jobs, choices)
    allowed = np.zeros((len(choices), len(crew.pool.shifts)), bool)
    for choice, own in _by_choice(choices):
        allowed[np.ix_(own, ints(choice))] = True
    licensed = replace(jobs, allowed=allowed)
    return TeamFlow(crew, units_flow_between_jobs(builder, crew.name, crew.pool, licensed), choices)


def teams_flow_between_jobs(
    builder: ProgramBuilder, crew: Crew, jobs: Jobs, choices: list[Choice]
) -> TeamFlow:
    """Each class of tugs has a network. A team takes its tugs from theirs, and gives them back.

    flow out of v + sum of tugs[g] * team[j, g] over the jobs j that begin at v
    <= flow into v + sum of tugs[g] * team[j, g] over those that end at v, for each class and node v

    Here tugs[g] counts the tugs of that class in team g. The teams supply the rows of `jobs`.
    """
    teams = list(dict.fromkeys(team for choice in dict.fromkeys(choices) for team in choice))
    size, arcs = sum(each.size for each in crew.classes), []
    for number, (choice, every) in enumerate(_by_choice(choices)):
        every = every[jobs.start[every] >= 0]
        for own in np.split(every, np.flatnonzero(np.diff(jobs.row[every]) != 1) + 1):
            for team in choice if len(own) else ():
                way, length = DIRECTIONS[jobs.kind[own[0]]], jobs.end[own[0]] - jobs.start[own[0]]
                subject = f"need{number}_length{length}_classes{'_'.join(map(str, team))}"
                chosen = builder.variables(f"team_{way}", subject, jobs.start[own], size, 0, True)
                arcs.append((chosen, own, np.full_like(own, teams.index(team))))
    variable, job, team = (ints(arc[field] for arc in arcs) for field in range(3))
    builder.side.add(jobs.row[job], variable, -1)
    for number, shift in enumerate(crew.pool.shifts):
        tugs = ints([[each.count(number) for each in teams]])[team]
        if not len(own := np.flatnonzero(tugs)):
            continue
        times = jobs.kind[job[own]], jobs.start[job[own]], jobs.end[job[own]]
        subject = f"{crew.name}_class{number}"
        network = Network(builder, teams_flow_between_jobs, subject, shift.size, *times)
        builder.side.add(network.leaves, variable[own], tugs[own])
        builder.side.add(network.reaches, variable[own], -tugs[own])
        connect(crew.pool, shift, [network])
    return TeamFlow(crew, Flow(jobs, variable, job, team, 0 * team), choices, teams)


def _by_choice(choices: list[Choice]) -> Iterator[tuple[Choice, Ints]]:
    """Yield each choice of teams, with the jobs that have it."""
    jobs: dict[Choice, list[int]] = defaultdict(list)
    for job, choice in enumerate(choices):
        jobs[choice].append(job)
    return ((choice, ints([own])) for choice, own in jobs.items())
