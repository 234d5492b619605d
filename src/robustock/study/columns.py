"""A study's summary has a row for each policy and distribution, and a column for each factor.

Columns:
    policy, method, normal_range, alpha, slack, uncertainty, records, distribution, shortage: These
        give the row's place in the grid.
    alpha_value: This is alpha as a number, if it is one.
    refine, alpha_step, tuned_for, targets: These give the place on the axes that only some methods
        have: whether refinement was asked for, the step of `alphas: auto`, the distribution under
        `train_on: each_distribution`, and improved Love's option.
    instance, instance_id: In a study with `chains` or `factors`, these are the chain's name
        (`default` for the key `chain`), and that name with the levels of all factors.
    status, message: The status is `optimal` if a policy was found. Otherwise it is `infeasible`,
        `time_limit`, `failed`, or `refused` where the method does not fit the chain. The message
        says why.
    guaranteed_cost: No path in the policy's normal range costs more than this.
    unrounded_guarantee: With lots, this would be the guarantee for orders of any size. It does not
        hold.
    planned_for: The guarantee holds in this shortage mode.
    refined, alpha_fitted: These say whether the rule was picked for a low mean cost, and whether
        its alpha was fitted to a guarantee.
    window, proven_optimal: These give the periods for which each demand has slopes of its own, and
        say whether no affine rule has a lower guarantee.
    common_worst_cost, common_worst_proven, common_worst_found: These give the worst cost over the
        chain's own range, whether it is proven, and the cost of the worst path that was found. They
        are set only in the study's first shortage mode.
    common_range_share: This share of the runs stays inside the chain's own range.
    replications: The measures rest on this many runs.
    mean_cost, mean_cost_se: These are the mean total cost over the horizon, and its standard error.
    gap_to_best, gap_to_optimal: The mean cost is this share above that of the instance's cheapest
        policy (only with `chains` or `factors`), and above that of `optimal`.
    cost_q05, cost_q50, cost_q95, cost_q99, worst_cost: These are quantiles of the runs' costs, and
        the highest of them.
    mean_order_cost, mean_holding_cost, mean_backlog_cost, mean_fixed_cost, mean_waste_cost,
        mean_transit_cost, mean_salvage_cost: These kinds of cost add up to `mean_cost`, so salvage
        is negative. The last four are empty unless the chain has the term.
    mean_waste, waste_share: With a shelf life, this many pieces expire in a run, which is this
        share of all that is wasted or sold.
    mean_utopian_cost: The best plan in hindsight costs this much in the simulated shortage mode.
        Without borrowing, that plan may also choose whom a short node serves and when, so
        proportional rationing may not reach it. With fixed costs it is exact for one node without a
        capacity, and otherwise a lower bound.
    mean_deviation_ratio, mean_deviation_ratio_se: These are the mean of R = cost / utopian cost -
        1, and its standard error. R can be negative in a run that breaks a stock limit. A chain
        with a fill rate has no R.
    undefined_ratio_share: This share of the runs has no R, since the utopian cost is 0, infeasible
        or not computed.
    in_range_share, guarantee_held_share: These shares of the runs stay inside the policy's normal
        range, and cost at most its guarantee.
    mean_distance: A run's demands and initial stocks leave that range by this many pieces.
    mean_ceiling, ceiling_held_share, highest_price: For a guarded policy, these are the mean of the
        runs' ceilings (infinite if one is), the share of runs that cost at most theirs, and the
        highest finite price of excess.
    range_scale, range_description: These give the width that the range `auto` chose, as a multiple
        of the chain's own, and the policy's range in words.
    cut_order_share, multiple_cut_order_share: These shares of the runs have at least one cut order,
        and at least two. A cut or a broken limit counts from 1e-5 of the demand that the node
        serves in a period, since less is solver noise. Rounding to lots is no cut.
    negative_order_share, multiple_negative_order_share: These count only the orders that were cut
        because they were below zero.
    mean_negative_order, max_negative_order_rate: A run's orders ask to send back this many pieces,
        and at most this many for each piece of the run's distance. A numeric alpha bounds that
        rate.
    negative_draw_share: This share of the draws of demand was negative, and counted as zero.
    overruled_share: In this share of the periods, a guard changed one of its advisor's orders.
    stock_violation_share: This share of the runs breaks a `min_stock` or a `max_stock`.
    fill_rate: This service level is the share of outside demand that is served from stock in the
        period in which it is due.
    fill_rate_gap, missed_fill_rate, implied_backlog_cost: With a target, these give the most by
        which a node is below it (negative if all are above), the misses in words, and the backlog
        cost that the plan added.
    max_bullwhip_ratio: This is the largest `bullwhip_ratio` in the table `nodes`.
    exact_worst_cost, lower_bound: With `explain`, these are the cost of the policy's worst path
        (only the worst found, where it is searched), and a cost that no policy can guarantee to
        stay under.
    control: This is the policy's title without its range.
    baseline, comparable: These say whether the row enters the report's main charts, and its picks.
    policy_id, scenario_id: These name the files of the policy and of its simulation.
"""

from robustock.methods.registry import all_methods
from robustock.simulation.metrics import EXCESS_MEASURES, MEASURES, TERM_MEASURES

KEYS = dict.fromkeys(("policy", "method", "normal_range", "alpha", "distribution"), str)
SUMMARY: dict[str, type] = {
    **KEYS,
    "status": str,
    "guaranteed_cost": float,
    # A new column goes to the end, since a program may read summary.csv by position.
    **{key: float for key in MEASURES if key != "fill_rate_gap"},
    "replications": int,
    **dict.fromkeys(("uncertainty", "records", "shortage"), str),
    **dict.fromkeys(("exact_worst_cost", "lower_bound"), float),
    "alpha_value": float,
    "alpha_fitted": bool,
    "slack": float,
    "refined": bool,
    "proven_optimal": bool,
    "window": int,
    "message": str,
    "control": str,
    **dict.fromkeys(("baseline", "comparable"), bool),
    **dict.fromkeys(("policy_id", "scenario_id"), str),
    "refine": bool,
    "alpha_step": int,
    "tuned_for": str,
    "planned_for": str,
    "overruled_share": float,
    "common_worst_cost": float,
    "common_worst_proven": bool,
    "common_worst_found": float,
    "common_range_share": float,
    **dict.fromkeys(("unrounded_guarantee", "fill_rate_gap"), float),
    **dict.fromkeys(("implied_backlog_cost", "missed_fill_rate"), str),
    **{axis: str for method in all_methods() for axis in method.axes},
    **dict.fromkeys((*EXCESS_MEASURES, "range_scale"), float),
    "range_description": str,
    **dict.fromkeys(("gap_to_best", "gap_to_optimal"), float),
    **dict.fromkeys(TERM_MEASURES, float),
    **dict.fromkeys(("instance", "instance_id"), str),
}
