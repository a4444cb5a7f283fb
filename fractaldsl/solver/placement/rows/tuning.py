"""Every figure that steers the search in rows and is a matter of judgement. `benchmarks/halls.py` measures a change.

Temperatures are in *heats*: the mean trips into a machine times the mean frontage of one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class AisleTuning:
    """How aisles are laid, and what they must save to be laid at all."""

    shortest_jog: float = 2.0
    """In aisle widths. Parallel aisles that are nearer than this to each other are a flaw."""
    way_in: float = 2.0
    """In aisle widths, how far the aisle straight in from a dock goes at the least."""
    price_of_a_flaw: float = 0.3
    """The share of the travel that a jog counts for, a dock without its way in, or a cell without its own aisle."""
    price_of_paving: float = 0.05
    """The travel is multiplied by the aisles' area to this power, so a tenth more must save 0.5%."""
    price_of_an_aisle: float = 0.015
    """And by the number of straight aisles and dead ends to this power, so twice as many must save 1%."""
    price_of_a_dock_aside: float = 0.01
    """The share of the travel that a dock counts for if it is a whole width off the centre line."""
    turn: float = 3.0
    """When aisles are joined: the price of a turn, in aisle widths of straight aisle."""
    crowding: float = 3.0
    """What running through the row of another aisle multiplies the price by."""
    paving_per_step: float = 0.2
    """What a length of new aisle is worth against a length of way left between a dock or pin and the aisles."""
    off_the_aisle: float = 2.0
    """The extra price of that way where it runs over floor that is no aisle."""
    from_behind: float = 6.0
    """The price of ending behind a machine's front, in aisle widths of way left."""


@dataclass(frozen=True)
class SketchTuning:
    """How block plans are valued and searched before any machine is placed. Prices are in the travel of all trips
    over about one machine's frontage."""

    depths: tuple[float, ...] = (0.2, 0.45, 0.7, 0.9, 1.0)
    """Machines are put into classes by depth, at these shares of their frontage."""
    most_classes: int = 12
    """And into so many more by their rules and their cells' areas."""
    spare: tuple[float, float] = (1.0, 1.1)
    """The range of the frontage that is asked for each length that is needed."""
    spare_when_large: float = 0.08
    """More in a large shop, since every one of its blocks has to hold its machines."""
    spare_when_deep: float = 1.0
    """Up to so much more for the deep machines, so that they have a choice of places."""
    waste: float = 0.4
    """In mean frontages, what each stretch of row loses where cells have aisles of their own, which are short."""
    shallowest: float = 0.7
    """In a tight hall, the least share of their depth that machines count with."""
    between_cells: float = 0.3
    """Of the trips between like cells if work took any machine, this share divided by their number is made."""
    within_cells: float = 0.6
    """The length of a trip within a cell of 15 machines, against that between any two of its places."""
    onward_legs: float = 3.0
    most_onward: float = 0.85
    """Of a route from dock to dock, so many legs lead onward, but at most this share of them."""
    cohesion: float = 0.02
    """Of all trips, the share that is added within the blocks, so that a department has a reason to be compact."""
    price_of_lack: float = 5.0
    """Of lacking all the frontage."""
    weight_of_a_rule: float = 4.0
    """How many times as much it counts where a rule lets a machine stand nowhere else."""
    price_of_an_aisle: float = 0.04
    squares: int = 60_000
    """Of the raster that stands for the floor, at most."""
    starts: int = 4
    """Sets of parallel aisles that get blocks. The best is searched further, with its aisles."""
    shallow_combs: float = 0.3
    """The share of those sets whose rows are only as deep as a usual machine."""
    aisles_in_a_strip: tuple[int, ...] = (1, 2, 3, 5)
    """Where the aisles are given, blocks also start from strips of the floor that hold so many."""
    first_moves: int = 600
    moves: int = 4000
    """For each block: on each of those sets, and then on the best."""
    of_lines: float = 0.35
    """The share of the later moves that change an aisle, in a small shop."""
    hot: float = 0.1
    warm: float = 0.2
    cold: float = 0.004
    """Temperatures, against the travel of one block: at first, where the aisles begin to move, and at the end."""


@dataclass(frozen=True)
class BlockTuning:
    """How the blocks hold their machines."""

    firmness: float = 12.0
    """The price of hanging over a block, against that of missing a gap by as much, while work pulls at the machines."""
    step: float = 0.25
    """In mean frontages, what is added to any overhang, however small."""
    stride: float = 3.0
    """In mean frontages, the most free floor that a side of a block takes at once."""
    rim: float = 0.4
    """Metres of floor round its machines that a cell is drawn with, where no other cell is that near."""
    bridge: float = 5.0
    """Metres. A cell of a start layout that is no rectangle takes the free floor between parts twice as far apart."""


@dataclass(frozen=True)
class AnnealTuning:
    """The temperatures of one anneal."""

    hot: float = 0.8
    hot_for_paths: float = 2.0
    """Where work chooses among machines, a fresh layout takes its shape at more heat."""
    paths_set: float = 0.15
    """Below this such a layout only settles."""
    settling: float = 0.15
    """The share of the sweeps that the settling gets."""
    cold: float = 0.015
    frozen: float = 1e-5
    """At the very end, so that machines with little or no work close up too."""
    firmness: float = 0.5
    """At one heat, the price of each length by which a rule is missed, in mean trips. It rises as the heat falls."""
    mending: int = 12_000
    """Moves, at the least, of an anneal that only looks for a state that keeps the rules."""
    mending_heats: tuple[float, ...] = (0.4, 0.7, 1.5)
    """Those that it starts from in turn. It has no trips, so they are only weighed against the strain."""
    worth_polishing: int = 5000
    """Moves. After a shorter anneal the offsets are not worth a linear program."""


@dataclass(frozen=True)
class FitTuning:
    """How long aisles that hold the machines are looked for. Shares are of the floor that the machines need."""

    elbow_room: float = 1.2
    proportion: float = 1.5
    """A hall that has no outline gets so much frontage for each length that is needed, and is so oblong."""
    growth: tuple[float, ...] = (1.0, 1.15, 1.35, 1.6, 2.0, 3.0, 5.0, 10.0)
    """If that does not serve, it is tried so many times as large."""
    sketches: int = 8
    """That are tried before the aisles of the best are changed step by step."""
    urgency: float = 1.3
    """Each asks so many times more strongly for room than the last."""
    nearly: float = 0.06
    """A hall that leaves out less than this share is worth packing with more care."""
    hopeless: float = 0.3
    """A hall of 15 machines that leaves out more is given up."""
    unmet: float = 0.02
    """The share that counts as left out where all machines are in, but a gap or a block is missed."""
    price_of_a_flaw: float = 0.015
    """And the share that a jog counts for, or a dock without its way in."""
    effort: float = 0.5
    """Of the first attempt to bring all machines into their blocks, against the usual mending."""
    flawless: float = 0.6
    """While more than this share of the steps is left, the docks keep their ways in, and no jog is made."""
    new_sketch: int = 12
    """Steps of that from one new sketch to the next. Each gets half of them."""
    changes: int = 400
    """To the aisles of a hall that is too tight, for up to 30 machines. With more, each takes longer."""
    more_changes: int = 1200
    """And so many more where the machines nearly go in, or only their blocks are lacking."""


@dataclass(frozen=True)
class RaceTuning:
    """How block plans compete."""

    seconds: tuple[float, ...] = (0.2, 0.8, 2.2, 7.4, 12.5, 16.0, 29.0, 56.0, 80.0)
    machines: tuple[int, ...] = (0, 10, 20, 35, 65, 100, 300, 1000, 2000)
    """The budgets of the race and the joint search together, at normal effort, for shops of these sizes."""
    share: float = 0.85
    """The part of that for the race, in a small shop."""
    many: int = 70
    """With more machines the race gets less, since placing them gains more than other aisles do."""
    starters: Mapping[str, int] = field(default_factory=lambda: {"quick": 4, "normal": 22, "thorough": 60})
    """The block plans that enter, for each effort. A large shop has fewer."""
    few: int = 40
    """So has one of fewer machines than this, whose sketches soon repeat themselves."""
    abreast: int = 4
    """Anneals in a round. It is not the number of cores, which must not change the result."""
    sweeps: int = 40
    """For each machine, of an anneal that is long enough to judge a plan by."""
    grain: float = 0.15
    """The most of a machine that one portion of the work loads."""
    reheat: tuple[float, float] = (0.15, 0.45)
    """The range of a later anneal's first temperature, against that of one from scratch."""
    changes: int = 3
    """Changes to the aisles that are tried before each later anneal."""
    mending: float = 0.1
    """The effort for bringing the machines back into their blocks after a change, against the usual mending."""
    trial_sweeps: float = 0.08
    trial_heat: float = 0.1
    """Each change is tried with this share of the anneal's sweeps, from this share of its heat."""
    unaltered: float = 0.15
    """The share of later anneals that keep their aisles."""
    price_of_a_fault: float = 1.0
    """What a machine outside its block, or a missed gap, counts for at first: so many times a machine's travel."""
    price_of_any_fault: float = 0.02
    """The share of the travel that it counts for on top to have any."""
    winners: int = 4
    near_the_best: float = 1.015
    """A runner-up goes on only if its aisles cost at most this much of the winner's."""


AISLES = AisleTuning()
SKETCH = SketchTuning()
BLOCKS = BlockTuning()
ANNEAL = AnnealTuning()
FIT = FitTuning()
RACE = RaceTuning()
