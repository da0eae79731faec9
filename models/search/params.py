"""These groups of parameters tune the shared search and price-prune-prove.

A group is whatever takes exactly one column, such as a call. `SolverParams` gathers them all.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PartnerParams:
    """These tune the search that runs beside the main one."""

    workers: int | None = None
    """The two use this many cores together, so 1 means no partner. None means all of them."""
    after_seconds: float = 0.5
    """The partner's process takes a second to start, so a shorter search than this has none."""
    roomy_after_seconds: float = 4
    """CP-SAT seldom helps in a port that is not crowded, so there it waits this long."""
    twin_from_seconds: float = 8
    """A twin takes longer still to be of use, so it needs this much time to be left."""
    most_pairs: int = 200_000
    """CP-SAT declines an instance with more pairs of movements to keep apart than this."""


@dataclass(frozen=True)
class WideningParams:
    """These tune the widening loop."""

    first_columns_a_group: int = 30
    """The first exact search takes this many columns for each group."""
    growth: int = 4
    """A wider search takes this many times the columns."""
    most_columns: int = 400_000
    """No search takes more columns than this."""
    first_seconds: float = 4
    """The first search gets this long. The time doubles after each search that finishes."""
    slow_growth: float = 4
    """The time grows by this factor after a search that does not finish."""
    neighbourhood_turn: float = 2
    """Neighbourhoods then get this many times that search's time."""
    most_share: float = 1
    """They get no more than this share of the time left."""
    patience: int = 12
    """Their turn ends once this many in a row gain nothing."""


@dataclass(frozen=True)
class NeighbourhoodParams:
    """These tune the neighbourhoods in which SCIP solves again for a few groups."""

    first_size: int = 12
    """The first neighbourhood frees this many groups."""
    least_size: int = 4
    """A neighbourhood shrinks to no fewer groups than this."""
    growth: float = 1.08
    """The size grows by this factor after SCIP finishes a neighbourhood."""
    shrinkage: float = 0.8
    """The size shrinks by this factor after it does not."""
    columns_a_group: int = 60
    """A neighbourhood takes this many columns for each freed group."""
    nodes: int = 100
    """SCIP may spend this many nodes on one neighbourhood."""
    seconds: float = 5
    """SCIP may spend this long on one neighbourhood."""


@dataclass(frozen=True)
class ColumnParams:
    """These choose how price-prune-prove finds its prices, and tune its relaxations."""

    smooth_from: int = 2000
    """With no more entries than this, the simplex method is quick however crowded the port is."""
    crowded: float = 0.25
    """A port is crowded if its greedy plan costs this share more than its calls would alone."""
    large_from: tuple[int, int] = (100, 25_000)
    """With more groups and more entries than these, the simplex method would use up the time."""
    slow_seconds: float = 10
    """A relaxation that takes longer than this makes a problem large too."""
    new_columns_a_group: int = 8
    """Column generation adds up to this many columns for each group in a round."""
    new_rows: int = 150
    """The full relaxation adds this many broken rows at a time. A few mend many that are alike."""
    single_steps: int = 12
    """Bound probing raises the bound by one granularity this often, then by ever more."""
    narrowings: int = 5
    """A probe prunes and prices afresh up to this often before it searches."""
    most_sequence_columns: int = 30_000
    """The sequence relaxation takes no more columns, since its arcs grow with their square."""


@dataclass(frozen=True)
class SmoothingParams:
    """These tune gradient ascent on the smoothed dual.

    A temperature is a share of what crowding costs each group in the greedy plan.
    """

    hot: float = 0.5
    """The ascent starts at this temperature."""
    cold: float = 0.001
    """It ends at this temperature, near which dives are made."""
    frozen: float = 0.00005
    """Bound probing cools on down to this temperature."""
    sample: int = 200
    """This many columns are held for each group."""
    sample_heat: float = 4
    """A sample is drawn this much hotter than it is used, so that it serves as prices move."""
    momentum: float = 0.9
    """A step keeps this share of the speed of the step before."""
    side_row_pace: float = 6
    """A row with side variables is short, so its dual moves this much faster than a berth's."""
    steps_a_sample: int = 50
    """The ascent takes this many steps on each sample."""
    steps_a_fix: int = 20
    """A dive takes this many steps before it fixes each group."""
    fixed_a_sample: int = 8
    """A dive fixes this many groups from each sample."""
    early: float = 0.6
    """A dive chooses among the earliest columns, whose shares add up to this."""
    misfits: int = 50
    """A dive gives up once more than this many of its choices have not fitted."""
    dives: int = 3
    """A port without crews gets this many dives, and any other gets one. 0 turns them all off."""


@dataclass(frozen=True)
class DivingParams:
    """These tune the dives into the full linear relaxation."""

    tried: int = 3
    """This many columns are tried at each step, and the one that raises the cost least is kept."""
    early: float = 1.5
    """They come from the earliest split columns, whose amounts add up to this."""
    freed: tuple[int, int] = (15, 50)
    """A later dive frees between so many groups that are neighbours in time."""
    patience_a_group: float = 1.5
    """Diving ends once this many dives in a row, for each group, gain nothing."""


@dataclass(frozen=True)
class IntegerParams:
    """These set the size and the shape of the program that SCIP is given."""

    most_coefficients: int = 12_000_000
    """No program with more coefficients than this is stated."""
    coefficients_a_second: int = 1_000_000
    """Stating goes this fast and cannot be interrupted, so it must fit in the time left."""
    split_from: float = 2
    """With more columns than this for each entry and exit, those become variables of their own."""
    time_splits: int = 4
    """A group can be branched on at this many steps of its entry, and as many of its exit."""
    few_heads: int = 3
    """Head counts are branched on first if this many more heads could close the gap."""
    cut_rounds: int = 5
    """SCIP separates cuts for this many rounds, in a program that needed cuts of ours."""


@dataclass(frozen=True)
class ExplainParams:
    """These limit the time spent on saying why there is no plan."""

    seconds: float = 20
    """The whole explanation gets this long."""
    seconds_a_proof: float = 3
    """Each proof that a part of the instance has no plan gets this long."""
