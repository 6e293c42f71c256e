"""The tuning numbers for submodular values. A unit of work is about a nanosecond."""

from __future__ import annotations

from dataclasses import dataclass

from santa_fast.parameters.section import Section, tunable


@dataclass(frozen=True, kw_only=True)
class SubmodularParameters(Section):
    """The default method for submodular values. A turn of its search rebuilds a bundle by greedy,
    which is coarser than an exchange, so its rule follows the clock and not the surplus."""

    # Without a limit it gets this many times greedy's work, which measures size and oracle alike.
    work_per_greedy: float = tunable(50, 0, 1e9)
    most_work: float = tunable(2e9, 0, 1e18)
    numpy_per_pair: int = tunable(40, 0, 1e6)  # the work of a step that cannot be cut short
    # A turn of greedy takes this share of a player's equal part, and at most this of what is left.
    first_turn: float = tunable(0.1, 0, 1)
    largest_turn: float = tunable(0.4, 0, 1)
    # With at most so many items a player, the additive solver is a close relaxation and gets this.
    most_items_each: float = tunable(5, 0, 1e9)
    additive_work_per_pair: int = tunable(1500, 0, 1e9)
    most_pairs_searched: int = tunable(400, 0, 2**31)  # by branch and bound, unless a gap is asked

    # The search's rule. Hot, it finds bundles that fit well; cold, it drains the queue.
    hot_penalty: float = tunable(0.07, 1e-3, 100)  # for taking an item, as a share of its price
    cold_penalty: float = tunable(0.4, 1e-3, 100)
    flat_penalty: float = tunable(0.7, 0, 100)  # so much of it again, of the row's typical price
    hot_rise: float = tunable(0.03, 1e-6, 0.1)  # the share by which a contested item grows dearer
    cold_rise: float = tunable(0.007, 1e-6, 0.1)
    jitter: float = tunable(0.01, 0, 0.5)  # noise in the prices that greedy sees
    ruin: float = tunable(0.15, 0, 1)  # of a large bundle is given up in a turn
    players_per_thread: int = tunable(300, 1, 2**31)  # of the search, in a timed run
    # Where nearly all can be had, only bundles that fit well will do, and the search finds those
    # sooner by leaping this share of the way to the bound. Each sweep must then leave at most the
    # share `draining` of the queue.
    leap: float = tunable(0.85, 0, 1)
    leap_heat: float = tunable(0.6, 0, 1)
    draining: float = tunable(0.7, 0, 0.99)
    # A cycle's length is in turns for each player. A short one has no time to start fully hot.
    first_cycle: float = tunable(5, 0, 1e6)
    cycle_growth: float = tunable(3, 1, 100)
    hot_cycle: float = tunable(80, 1, 1e6)
    cold_age: float = tunable(0.93, 0.51, 0.99)  # an age is a share of the cycle
    # From this age on a target falls while the queue lags: by up to `retreat` times its height
    # above the value in a whole cycle, once the queue is too long by the share `most_lag`.
    retreat_age: float = tunable(0.25, 0, 0.5)
    retreat: float = tunable(4, 0, 100)
    most_lag: float = tunable(0.5, 1e-3, 100)
    # The first target is this share of the value above it, since the bound may be far off.
    first_rise: float = tunable(0.04, 1e-6, 10)
    # The rise to the next target, over the last gain: this times the root of how many such gains
    # the cycle still has turns for, up to `most_growth`. Into a new cycle, over the last one's.
    rise_per_ease: float = tunable(0.17, 0, 100)
    most_growth: float = tunable(2, 0, 100)
    next_rise: float = tunable(0.6, 0, 10)
    # Its limits, as shares of the gap. A target that is too low wastes more than one too high.
    least_rise: float = tunable(0.02, 0, 1)
    least_cycle_rise: float = tunable(0.1, 0, 1)
    most_rise: float = tunable(0.6, 1e-6, 1)
    # A lift under leximin first asks for this share more, and gets up to so many turns a player.
    first_lift: float = tunable(0.05, 1e-4, 10)
    lift_turns_per_player: int = tunable(30, 1, 1e6)
    lift_heat: float = tunable(0.3, 0, 1)

    # Annealing, for coverage. It keeps a thread while it lasts, and the search gives way.
    annealing_weight: float = tunable(8, 0, 100)
    weight_beside_annealing: float = tunable(0.1, 1e-3, 1)
    fewest_annealed: int = tunable(50, 1, 2**31)  # players. Among fewer the search does as well.
    most_annealed_takers: float = tunable(40, 1, 1e9)  # of an item. More freeze all at once.
    short_annealing: int = tunable(30, 1, 1e6)  # sweeps
    long_annealing: int = tunable(300, 1, 1e6)  # beyond this the result hardly improves
    cooling_share: float = tunable(0.75, 0.01, 1)  # of the budget, at most; the rest is to level
    # The temperature starts at this share of an item's mean value alone. It is steered so that the
    # softness of the shares falls from the first share of that of even ones to the last.
    first_temperature: float = tunable(0.15, 1e-6, 100)
    first_softness: float = tunable(0.92, 0, 1)
    last_softness: float = tunable(0.02, 1e-6, 1)
    steering: float = tunable(2, 0, 10)
    # The kernel's rule: see mean_field.pyx.
    reaction: float = tunable(4, 0, 100)  # from about 6 on, shares swing to and fro
    stiffness: float = tunable(25, 0, 1000)  # at the end. Earlier it would hinder every move.
    share_noise: float = tunable(1, 0, 1000)
    reweighing: float = tunable(0.3, 0, 0.9)
    bidding_period: int = tunable(6, 1, 1000)
    # The search that follows has so many turns for each player and sweep. Its rule is colder than
    # cold, lest it undo the bundles, and each target lies this share of the way to the mean level.
    levelling_turns: float = tunable(0.1, 0, 1000)
    levelling_penalty: float = tunable(1, 1e-3, 100)
    levelling_rise: float = tunable(0.025, 1e-6, 0.1)
    levelling_step: float = tunable(0.1, 1e-6, 1)

    # The descent on tangents. Each stage halves the step, and so needs more sweeps.
    bound_weight: float = tunable(1, 0, 100)
    later_bound_weight: float = tunable(0.2, 0, 1)  # a factor, as the first epoch gains nearly all
    most_tangents: int = tunable(20_000_000, 0, 2**31)  # their memory
    even_flatness: float = tunable(0.9, 0, 0.999)  # at the start. A flat tangent hardly moves.
    first_sweeps: float = tunable(4, 1, 1e6)
    sweep_growth: float = tunable(1.3, 1, 10)
    descent_step: float = tunable(2, 0.01, 4)
    momentum: float = tunable(0.87, 0, 0.99)
    least_proved: float = tunable(0.01, 0, 1)  # of the gap, for a stage to be worth its proof

    # The configuration bound. It applies if a busy player has at most so many bundles to choose
    # from, or in a run beyond `most_work` ever more.
    configuration_weight: float = tunable(1, 0, 100)
    most_bundles: float = tunable(1e9, 0, 1e300)
    # A subgroup is those who took at least this share of the most turns, within these sizes.
    busy_share: float = tunable(0.15, 0, 1)
    smallest_subgroup: int = tunable(32, 1, 1e6)
    largest_subgroup: int = tunable(160, 1, 1e6)
    # It first asks about this share of the gap above the value, but no more than `nearest_aim` of
    # the bound: higher targets need larger bundles, whose trees are far larger.
    first_aim: float = tunable(0.4, 0, 0.9)
    nearest_aim: float = tunable(0.04, 1e-6, 1)
    pricing_nodes: int = tunable(300, 1, 1e9)  # for a player, in search of a cheaper bundle
    proof_nodes: int = tunable(400_000, 1, 1e9)  # and to show that there is none
    largest_searched_bundle: int = tunable(12, 0, 64)  # as `max_items`, for a lone player's best
