"""The parameters of branch-price-and-Benders-cut, and the counts of what one run of it did."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(frozen=True)
class BpbcParams:
    """These change how fast the optimum is proven, never what it is."""

    new_routes_a_call: int = 3
    """A round of pricing adds up to this many routes for each call."""
    close_enough: float = 0.02
    """A node that more cuts could lift by only this many wages, and not prune, is branched."""
    tidy_every: int = 40
    """The master looks for idle rows and routes once it has been solved this many more times."""
    idle_solves: int = 60
    """It drops those that this many solves have not used."""


@dataclass
class Counts:
    """A run adds to these, which shows which parts of the method were at work."""

    lifting_rows: int = 0
    start_fixings: int = 0
    cold_starts: int = 0
    """This many nodes began without the cuts of the node before."""
    roundings: int = 0
    dropped: int = 0
    """This many idle rows and routes were dropped."""
    most_priced_together: int = 0
    """One pass of pricing took at most this many pairs of a call and a berth."""
    branchings: Counter[str] = field(default_factory=Counter[str])
    """These are counted by rule: "berth", "start", "shift" or "succession"."""
