"""The compact model's rules for berths and the channel, which are the paper's (2) to (14).

A vessel reaches and leaves its berth when its movements say so, (13) and (14), so those steps have
no variables of their own. Sums over earlier starts are kept in `made`, which keeps rows short.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from ....columns.arrays import Ints
from ....columns.matrices import membership, picks, sums
from ....columns.named import named
from ....columns.scip import booleans
from ..vessel_service import VesselService
from .size import members, require_room


class Vessels:
    """The variables and rules of vessels. In the docstrings, c is a call and m a movement."""

    def __init__(self, service: VesselService) -> None:
        self.service, starts = service, len(service.end)
        require_room(starts, "starts")
        self.berth = booleans(len(service.options.call), "berth")
        self.start = booleans(starts, "start")
        self.made = cp.Variable(starts, "made", bounds=[0, 1])
        self.step = cp.Variable(2 * service.calls, "step", nonneg=True)
        self.earliest = service.starts.step[service.first[:-1]]
        self.latest = service.starts.step[service.first[1:] - 1]
        self.arrives = self.step[::2] + service.duration[::2]

        comes = 2 * service.options.call
        self._held_option, self._held_step = members(
            (self.earliest + service.duration)[comes], self.latest[comes + 1], "steps at a berth"
        )
        self.holds = cp.Variable(len(self._held_option), "holds", nonneg=True)

    def cost(self) -> Any:
        return self.service.options.cost @ self.berth + self.service.starts.cost @ self.start

    def constraints(self) -> list[cp.Constraint]:
        at_berths = (self.holds_its_berth, self.one_vessel_a_berth)
        return named(
            self.one_berth_a_call,
            self.one_start_a_movement,
            self.step_of_the_start,
            self.made_once_started,
            self.arrives_at_an_open_berth,
            self.handled_before_leaving,
            *(at_berths if self.holds.size else ()),
            self.starts_a_headway_apart,
            self.no_meeting_in_the_channel,
        )

    def one_berth_a_call(self) -> Any:
        """Each call takes exactly one of its berths.

        sum of berth[c, b] over b == 1, for each call c
        """
        return membership(self.service.options.call, self.service.calls) @ self.berth == 1

    def one_start_a_movement(self) -> Any:
        """Each movement starts exactly once.

        sum of start[m, t] over t == 1, for each movement m
        """
        return membership(self.service.starts.movement, self.step.size) @ self.start == 1

    def step_of_the_start(self) -> Any:
        """A movement's step is that of its chosen start.

        sum of t * start[m, t] over t == step[m], for each movement m
        """
        starts = self.service.starts
        return membership(starts.movement, self.step.size, starts.step) @ self.start == self.step

    def made_once_started(self) -> Any:
        """A movement counts as made from the step at which it starts.

        made[m, t] == made[m, t - 1] + start[m, t]
        """
        starts = self.service.starts
        return self.made == self._made_by(starts.movement, starts.step - 1) + self.start

    def arrives_at_an_open_berth(self) -> Any:
        """A vessel reaches its berth no sooner than the berth opens.

        step[in] + duration[in] >= sum of opens[b] * berth[c, b] over b, for each call c
        """
        return self.arrives >= self._at_its_berth(self.service.options.opens)

    def handled_before_leaving(self) -> Any:
        """A vessel stays for its handling time.

        step[out] >= step[in] + duration[in] + sum of handling[c, b] * berth[c, b] over b
        """
        return self.step[1::2] >= self.arrives + self._at_its_berth(self.service.options.handling)

    def holds_its_berth(self) -> Any:
        """A vessel holds its berth from when it has arrived until it starts out.

        holds[c, b, t] >= berth[c, b] + made[in, t - duration[in]] - made[out, t] - 1
        """
        option, step = self._held_option, self._held_step
        comes = 2 * self.service.options.call[option]
        arrived = self._made_by(comes, step - self.service.duration[comes])
        in_port = arrived - self._made_by(comes + 1, step)
        return self.holds >= picks(option, self.berth.size) @ self.berth + in_port - 1

    def one_vessel_a_berth(self) -> Any:
        """A berth holds one vessel at a time.

        sum of holds[c, b, t] over c <= 1, for each berth b and step t
        """
        berth = self.service.options.berth[self._held_option]
        return sums(berth, self._held_step)[1] @ self.holds <= 1

    def starts_a_headway_apart(self) -> Any:
        """Movements in the same direction start at least a headway apart.

        sum of made[m, t] - made[m, t - headway] over the movements of one direction <= 1
        """
        headway, sailing = self.service.headway, np.flatnonzero(self.service.duration)
        if not headway or not len(sailing):
            return None
        at, step = members(self.earliest[sailing], self.latest[sailing] + headway, "headway terms")
        lately = self._made_by(sailing[at], step) - self._made_by(sailing[at], step - headway)
        return sums(sailing[at] % 2, step)[1] @ lately <= 1

    def no_meeting_in_the_channel(self) -> Any:
        """Opposite movements m and n that may not meet are never both under way.

        made[m, t] - made[m, t - duration[m]] + made[n, t] - made[n, t - duration[n]] <= 1
        """
        exclusive, duration = self.service.exclusive, self.service.duration
        calls = np.nonzero(exclusive[::2, None] & exclusive[1::2])
        pairs = np.array([2 * calls[0], 2 * calls[1] + 1])
        since, until = self.earliest[pairs].max(axis=0), (self.latest + duration)[pairs].min(axis=0)
        pair, step = members(since, until, "steps at which two vessels could meet")
        if not len(pair):
            return None
        inbound, outbound = (
            self._made_by(each, step) - self._made_by(each, step - duration[each])
            for each in pairs[:, pair]
        )
        return inbound + outbound <= 1

    def _at_its_berth(self, steps: Ints) -> Any:
        """Return, for each call, the number of steps that belongs to its chosen berth."""
        service = self.service
        capped = np.minimum(steps, service.horizon)
        return membership(service.options.call, service.calls, capped) @ self.berth

    def _made_by(self, movement: Ints, step: Ints) -> Any:
        """Return 1 where the movement has started by the step."""
        service, starts = self.service, self.service.starts
        wanted = movement * service.horizon + np.minimum(step, service.horizon - 1)
        last = np.searchsorted(starts.movement * service.horizon + starts.step, wanted, "right") - 1
        return (
            picks(np.where(last >= service.first[movement], last, -1), self.made.size) @ self.made
        )
