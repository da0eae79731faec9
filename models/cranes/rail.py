"""The rail knows when a crane can next stand at a slot, after all the work booked so far.

Two spells clash if one crane does both, or if the crane on the left has the higher slot. They
must then be as many steps apart as they are slots. Paths exist for any spells that keep this
rule in pairs (Bierwirth and Meisel, "A fast heuristic for quay crane scheduling with
interference constraints").
"""

from typing import Any

from .terminal import Spell

Trail = tuple[int, int, Any] | None
"""A trail is a slot, when the crane is done there, and the earlier spells further out."""


class Rail:
    """Trails are shared and never changed, so a copy is cheap."""

    __slots__ = ("leftward", "rightward")

    def __init__(self, leftward: list[Trail], rightward: list[Trail]) -> None:
        self.leftward, self.rightward = leftward, rightward

    @classmethod
    def at(cls, homes: list[int]) -> "Rail":
        return cls([(slot, 0, None) for slot in homes], [(slot, 0, None) for slot in homes])

    def copy(self) -> "Rail":
        return Rail(self.leftward[:], self.rightward[:])

    def ready(self, crane: int, slot: int, step: int) -> int:
        """Return the first such step, from `step` on."""
        if own := self.leftward[crane]:
            step = max(step, own[1] + abs(own[0] - slot))
        for trail in self.rightward[:crane]:
            while trail and (clear := trail[1] + trail[0] - slot) > step:
                if trail[0] > slot:
                    step = clear
                trail = trail[2]
        for trail in self.leftward[crane + 1 :]:
            while trail and (clear := trail[1] + slot - trail[0]) > step:
                if trail[0] < slot:
                    step = clear
                trail = trail[2]
        return step

    def book(self, spell: Spell) -> None:
        _, end, crane, slot = spell
        left, right = self.leftward[crane], self.rightward[crane]
        while left and left[0] >= slot:
            left = left[2]
        while right and right[0] <= slot:
            right = right[2]
        self.leftward[crane], self.rightward[crane] = (slot, end, left), (slot, end, right)
