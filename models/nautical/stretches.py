"""With a cap on each movement, a problem falls into stretches that can be solved apart."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..columns.arrays import Bools, Ints, spread
from .crews import Crew, Times, crews_of
from .earliest import windows_of
from .instance import Instance


@dataclass(frozen=True)
class Stretch:
    """A stretch's movements take times on a grid of `step`, from `earliest` to their `caps`."""

    instance: Instance
    step: int
    earliest: Times
    caps: Ints
    limits: Ints
    """Later than this, a movement need not be thought of at all."""
    waiting: bool
    """This says whether late starts count first. Only then can a wait between operations help."""
    short_cuts: bool
    """This says whether a job can be a quick way between two others, so fewer may be harder."""

    @cached_property
    def requested(self) -> Ints:
        return np.array([movement.requested for movement in self.instance.movements], np.int64)

    @cached_property
    def weights(self) -> np.ndarray:
        return np.array([movement.weight for movement in self.instance.movements], float)

    @property
    def size(self) -> int:
        """This says how many times are listed."""
        return sum(
            max(0, (min(last, cap) - max(first, start)) // self.step + 1)
            for each, start, cap in zip(
                self.instance.movements,
                self.earliest.start.tolist(),
                self.caps.tolist(),
                strict=True,
            )
            for first, last in windows_of(each)
        )

    def rank(self, times: Times) -> tuple[float, float]:
        """Return what is minimised first, and what breaks ties."""
        total = float(self.weights @ (times.resumed - self.requested))
        return float((times.start - self.requested).sum()) if self.waiting else total, total

    def only(self, members: Ints) -> "Stretch":
        return replace(
            self,
            instance=self.instance.only([self.instance.movements[at] for at in members]),
            earliest=self.earliest.only(members),
            caps=self.caps[members],
            limits=self.limits[members],
        )

    def parts(self) -> list[Ints]:
        """Split the movements into groups that cannot hinder one another within their caps.

        By Dilworth's theorem, a pool falls short only through jobs of which no two can follow one
        another. Those all reach over one moment, at which the pool could be short.
        """
        count = len(self.caps)
        if self.short_cuts:
            return [np.arange(count)]
        pairs = [
            np.array([[earlier], [later]])
            for earlier, later, steps in self.instance.links()
            if self.caps[earlier] + steps > self.earliest.start[later]
        ]
        nodes = count
        for crew in crews_of(self.instance):
            movement, moment = self.shortages(crew)
            pairs.append(np.array([movement, nodes + moment]))
            nodes += count
        tails, heads = np.hstack([np.zeros((2, 0), np.int64), *pairs])
        graph = sparse.coo_array((np.ones(len(tails)), (tails, heads)), (nodes, nodes))
        labels = connected_components(graph, directed=False)[1][:count]
        return sorted((np.flatnonzero(labels == label) for label in np.unique(labels)), key=len)

    def shortages(self, crew: Crew) -> tuple[Ints, Ints]:
        """Pair each movement with the moments at which it could be one too many for this crew."""
        begins = crew.spans(self.earliest)[0]
        ends = (
            crew.spans(self.earliest._replace(start=self.caps, resumed=self.caps))[1]
            + crew.pool.repositioning.max()
        )
        # A job that takes no unit and no time has no tick of its own, so it can end too soon.
        moments, ends = np.unique(begins), np.maximum(begins, ends)
        movement, moment = spread(*np.searchsorted(moments, (begins, ends)))
        # Where pilots have shifts, any two movements at once may need the same one.
        size = crew.size if crew.licensed is None else 1
        short: Bools = np.bincount(moment, crew.units[movement], len(moments)) > size
        kept = short[moment] & (crew.units[movement] > 0)
        return movement[kept], moment[kept]
