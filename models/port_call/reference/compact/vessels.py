"""Berths and the channel: (2) to (14).

A vessel reaches and leaves its berth when its movements say so, (13) and (14), so those steps have
no variables of their own. Sums over earlier starts are kept in `made`, which keeps rows short.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from ....columns.arrays import Ints
from ....columns.matrices import membership, picks, sums
from ....columns.scip import booleans
from ..vessel_service import Service
from .size import members, require_room


class Vessels:
    def __init__(self, service: Service) -> None:
        self.service, starts = service, len(service.end)
        require_room(starts, "starts")
        self.berth = booleans(len(service.options.call))
        self.start = booleans(starts)
        self.made = cp.Variable(starts, bounds=[0, 1])
        self.step = cp.Variable(2 * service.calls, nonneg=True)
        self.earliest = service.starts.step[service.first[:-1]]
        self.latest = service.starts.step[service.first[1:] - 1]

    def cost(self) -> Any:
        return self.service.options.cost @ self.berth + self.service.starts.cost @ self.start

    def rules(self) -> list[Any]:
        return [
            *self._one_berth_and_one_start(),
            *self._handled_at_an_open_berth(),
            *self._one_vessel_per_berth(),
            *self._headway(),
            *self._no_meeting(),
        ]

    def _one_berth_and_one_start(self) -> list[Any]:
        service, starts = self.service, self.service.starts
        before = self._made_by(starts.movement, starts.step - 1)
        return [
            membership(service.options.call, service.calls) @ self.berth == 1,
            membership(starts.movement, 2 * service.calls) @ self.start == 1,
            membership(starts.movement, 2 * service.calls, starts.step) @ self.start == self.step,
            self.made == before + self.start,
        ]

    def _handled_at_an_open_berth(self) -> list[Any]:
        options, calls = self.service.options, self.service.calls
        arrives = self.step[::2] + self.service.duration[::2]
        opens, handling = (
            membership(options.call, calls, np.minimum(steps, self.service.horizon)) @ self.berth
            for steps in (options.opens, options.handling)
        )
        return [arrives >= opens, self.step[1::2] >= arrives + handling]

    def _one_vessel_per_berth(self) -> list[Any]:
        options, duration = self.service.options, self.service.duration
        comes = 2 * options.call
        option, step = members(
            self.earliest[comes] + duration[comes], self.latest[comes + 1], "steps at a berth"
        )
        if not len(option):
            return []
        comes, holds = comes[option], cp.Variable(len(option), nonneg=True)
        in_port = self._made_by(comes, step - duration[comes]) - self._made_by(comes + 1, step)
        return [
            holds >= picks(option, self.berth.size) @ self.berth + in_port - 1,
            sums(options.berth[option], step)[1] @ holds <= 1,
        ]

    def _headway(self) -> list[Any]:
        headway, sailing = self.service.headway, np.flatnonzero(self.service.duration)
        if not headway or not len(sailing):
            return []
        at, step = members(self.earliest[sailing], self.latest[sailing] + headway, "headway terms")
        lately = self._made_by(sailing[at], step) - self._made_by(sailing[at], step - headway)
        return [sums(sailing[at] % 2, step)[1] @ lately <= 1]

    def _no_meeting(self) -> list[Any]:
        exclusive, duration = self.service.exclusive, self.service.duration
        calls = np.nonzero(exclusive[::2, None] & exclusive[1::2])
        pairs = np.array([2 * calls[0], 2 * calls[1] + 1])
        since, until = self.earliest[pairs].max(axis=0), (self.latest + duration)[pairs].min(axis=0)
        pair, step = members(since, until, "steps at which two vessels could meet")
        if not len(pair):
            return []
        inbound, outbound = (
            self._made_by(each, step) - self._made_by(each, step - duration[each])
            for each in pairs[:, pair]
        )
        return [inbound + outbound <= 1]

    def _made_by(self, movement: Ints, step: Ints) -> Any:
        """1 where the movement has started by the step."""
        service, starts = self.service, self.service.starts
        wanted = movement * service.horizon + np.minimum(step, service.horizon - 1)
        last = np.searchsorted(starts.movement * service.horizon + starts.step, wanted, "right") - 1
        return (
            picks(np.where(last >= service.first[movement], last, -1), self.made.size) @ self.made
        )
