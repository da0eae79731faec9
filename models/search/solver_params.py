"""`SolverParams` gathers the parameters of the shared search and those of each model's moves."""

from dataclasses import dataclass, field

from ...schemas.errors import InputError
from .params import (
    ColumnParams,
    DivingParams,
    ExplainParams,
    IntegerParams,
    NeighbourhoodParams,
    PartnerParams,
    SmoothingParams,
    WideningParams,
)


@dataclass(frozen=True)
class RebookingParams(NeighbourhoodParams):
    """These tune a neighbourhood of `berth-tug`, in which teams of tugs are chosen too."""

    teams_a_start: int = 5
    """A freed tow is offered this many teams at each start."""
    cut_rounds: int = 0
    """SCIP separates cuts for this many rounds."""


@dataclass(frozen=True)
class BerthTugParams:
    """These tune `berth-tug`."""

    widening: WideningParams = field(
        default=WideningParams(
            first_columns_a_group=150,
            first_seconds=8,
            slow_growth=2,
            neighbourhood_turn=4,
            most_share=0.8,
        )
    )
    """Each exact search takes as many teams as columns."""
    quick: RebookingParams = RebookingParams(columns_a_group=40)
    """These neighbourhoods come before the first exact search."""
    thorough: RebookingParams = RebookingParams(
        first_size=24, columns_a_group=70, nodes=400, teams_a_start=8, cut_rounds=10
    )
    """These take turns with the exact searches, which get as many rounds of cuts."""
    beam: int = 24
    """The search for teams keeps at least this many part-teams for each start."""
    relaxation_teams: tuple[int, int] = (8, 4)
    """The relaxation gets so many teams for each start at first, and so many more each round."""
    search_teams: int = 32
    """The first exact search prices this many teams for each start."""
    most_size: int = 3_000_000
    """To bound the memory, no more teams, or entries and exits, are held than this."""
    smooth_from: int = 4000
    """With more rows than this the simplex method crawls, so smoothing goes first."""
    smooth_rounds: int = 30
    """Smoothing cools in this many rounds."""
    dive_from: int = 2000
    """With more entries than this, a plan is drawn from the prices."""
    ruin_from: int = 30_000
    """With more entries and exits than this, ruin and recreate comes before neighbourhoods."""
    most_ruined: int = 7
    """It cancels up to this many stays at a time."""
    ruin_patience_a_ship: int = 3
    """It ends once this many tries in a row, for each ship, gain nothing."""
    ruin_gap: float = 0.025
    """It also ends within this share of the bound."""
    quick_gap: float = 0.007
    """The quick neighbourhoods end within this share of the bound."""


@dataclass(frozen=True)
class LaycanParams:
    """These tune `laycan`."""

    tries_a_vessel: tuple[int, int, int] = (5, 100, 25)
    """Annealing makes so many tries a vessel: before a proof, for a first plan, and after."""
    heat: float = 0.5
    """A run starts at this multiple of what the mean vessel loses to the others."""
    cooling: float = 20
    """A run ends this many times colder than it began."""
    most_ruined: int = 6
    """A try moves up to this many vessels, drawn from twice as many neighbours."""
    price_rounds_a_vessel: int = 12
    """The relaxation changes its prices so many times for each vessel."""
    most_priced: int = 60_000
    """With more stays to choose from than this, there are no prices, to bound the memory."""
    narrow_gap: float = 0.15
    """A proof gets most of the time if prices explain all but this share of the vessels' losses."""
    neighbourhood: NeighbourhoodParams = field(
        default=NeighbourhoodParams(first_size=6, seconds=1.5)
    )
    """These tune the neighbourhoods in which SCIP solves again for a few vessels."""
    cut_rounds: int = 5
    """SCIP separates cuts for this many rounds, but for in a neighbourhood."""
    most_columns: int = 400_000
    """No program with more columns than this is stated."""


@dataclass(frozen=True)
class NauticalParams:
    """These tune `nautical`."""

    headroom: float = 1.5
    """A first cap allows this many times the longest delay nearby in the starting plan."""
    most_times: int = 150_000
    """A stretch with more possible times than this is not solved."""


@dataclass(frozen=True)
class CraneParams:
    """These tune `cranes`, but for its quay stage. A node is a crane at a slot at a step."""

    exact_up_to: tuple[int, int] = (4, 3000)
    """`auto` means `exact` for up to so many vessels and so many nodes."""
    tries: int = 100
    """The first run of annealing makes this many tries times the vessels squared."""
    runs: int = 8
    """There are up to this many runs, each twice as long as the one before."""
    heat: float = 0.5
    """A run starts at this share of a vessel's mean cost, divided by the number of vessels."""
    cooling: float = 50
    """A run ends this many times colder than it began."""
    ripple: int = 3
    """A change that is still too dear this many vessels later is given up."""
    most_freed: int = 3
    """An exact neighbourhood frees up to this many vessels."""
    margin: tuple[int, int] = (3, 1)
    """It reaches so many steps and so many cells past their stays and hulls."""
    neighbourhood_size: tuple[int, int] = (100, 6000)
    """It is skipped if it has more steps or more variables than these."""
    nodes: int = 300
    """SCIP may spend this many nodes of its tree on one neighbourhood."""
    seconds: float = 10
    """SCIP may spend this long on one neighbourhood."""
    retimed: int = 4
    """A window in which SCIP shares out the work afresh holds this many vessels."""
    retiming_reach: float = 0.2
    """It moves no work by more than this share of the mean stay."""
    retiming_seconds: float = 2
    """SCIP may spend this long on one such window."""
    first_plan_seconds: float = 0.3
    """If the greedy plan has a vessel too late, the quay stage is first run for this long."""
    priced_periods: int = 300
    """The cranes' time is priced in up to this many periods."""
    price_rounds: int = 600
    """Those prices are changed this many times."""
    most_hulls: int = 80
    """With more vessels than this, the bound from hulls that do not overlap is skipped."""
    sweep_widths: tuple[int, ...] = (200, 4_000, 40_000, 300_000)
    """A layout is swept with room for so many states in turn, while its bound is the lowest."""
    most_layouts: int = 500_000
    """With more layouts of the quay than this, none is swept."""
    most_variables: int = 300_000
    """The time-indexed program of the whole instance has at most this many variables."""
    variables_a_second: int = 10_000
    """Stating it goes this fast and cannot be interrupted, so it must fit in the time left."""


@dataclass(frozen=True)
class QuayParams:
    """These tune the quay stage of `cranes`."""

    tries_a_vessel: tuple[int, int] = (15, 100)
    """Annealing makes so many tries for each vessel in its first run, and in its second."""
    heat: tuple[float, float] = (0.7, 2.2)
    """A run starts between these multiples of what the mean vessel loses to the others."""
    nudge: float = 1 / 15
    """That loss counts as at most the cost of moving by this share of a stay and a length."""
    cooling: float = 10
    """A run ends this many times colder than it began."""
    most_removed: int = 10
    """A try removes up to this many vessels."""
    followers_saving: float = 0.3
    """The vessels that waited for the removed ones may be hoped to shed this share of cost."""
    freed: int = 6
    """In a neighbourhood, SCIP may move this many vessels far."""
    nodes: int = 300
    """SCIP may spend this many nodes on one neighbourhood."""
    provable: tuple[float, int] = (0.12, 20)
    """With both a wider gap and more vessels than these, no proof is tried."""
    partner_from_seconds: float = 4
    """With less time than this, the stage has no partner."""
    cut_rounds: int = 5
    """SCIP separates cuts for this many rounds."""
    most_cells: int = 128
    """The relaxation prices at most this many cells of the quay."""
    most_prices: int = 40_000
    """Its steps are made coarser until it has about this many prices at most."""
    most_choices: int = 1_000_000
    """They are also made coarser until it lists about this many berthings at most."""
    pricings: int = 20
    """It prices every berthing up to this often."""
    rounds_a_pricing: int = 40
    """Between two such pricings, the prices take this many steps."""
    shortlist: int = 400
    """In those steps, each vessel chooses among only this many berthings."""


@dataclass(frozen=True)
class ReorderingParams:
    """These tune the annealing of the order in which `port-call`'s greedy plan serves the calls."""

    share: float = 0
    """It takes no more than this share of the time limit."""
    polish: float = 0
    """A search of the plans near the best start then takes up to this share of the rest."""
    tries_a_call: int = 3
    """The first run makes this many changes for each call, and each later one twice as many."""
    runs: int = 6
    """There are no more runs than this."""
    least_gain: float = 0.01
    """The runs end with the first that saves less than this share of what crowding costs."""
    heat: float = 0.1
    """At first a change may cost this share of what crowding costs each call."""
    reach: float = 8
    """A call moves past this many others in the mean."""
    hope: float = 0.7
    """With each call after a change, the hope that the rest will repay it falls by this factor."""


@dataclass(frozen=True)
class SolverParams:
    """The parameters change how fast a plan is found and proven, never which plans are valid."""

    partner: PartnerParams = field(default_factory=PartnerParams)
    widening: WideningParams = field(default_factory=WideningParams)
    neighbourhood: NeighbourhoodParams = field(default_factory=NeighbourhoodParams)
    columns: ColumnParams = field(default_factory=ColumnParams)
    smoothing: SmoothingParams = field(default_factory=SmoothingParams)
    diving: DivingParams = field(default_factory=DivingParams)
    integer: IntegerParams = field(default_factory=IntegerParams)
    explain: ExplainParams = field(default_factory=ExplainParams)
    reordering: ReorderingParams = field(default_factory=ReorderingParams)
    berth_tug: BerthTugParams = field(default_factory=BerthTugParams)
    laycan: LaycanParams = field(default_factory=LaycanParams)
    nautical: NauticalParams = field(default_factory=NauticalParams)
    cranes: CraneParams = field(default_factory=CraneParams)
    quay: QuayParams = field(default_factory=QuayParams)


DEFAULT_PARAMS = SolverParams()


def with_workers(workers: int | None) -> SolverParams:
    """Return the default parameters for this many cores. None means all of them."""
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give a number of cores, 1 or more.")
    return SolverParams(partner=PartnerParams(workers))
