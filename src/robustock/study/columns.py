"""The columns of a study's summary, with their types. Each factor adds one after these."""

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
