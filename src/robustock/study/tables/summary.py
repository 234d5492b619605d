"""Gather the simulations into the summary and the tables behind the report."""

import polars as pl

from robustock.methods.registry import all_methods
from robustock.report.tables import Tables
from robustock.simulation.metrics import EXCESS_MEASURES, MEASURES, RATIO_LEVELS
from robustock.study.plan import Plan
from robustock.study.tables.backtest import backtest_tables
from robustock.study.tables.bands import bullwhip_tables, path_tables
from robustock.study.tables.ceilings import run_table, width_table
from robustock.study.tables.explained import explanations
from robustock.study.tables.findings import alpha_against_aarc, find_picks
from robustock.study.tables.forecasts import forecast_tables
from robustock.study.tables.local import local_table
from robustock.study.tables.results import Results, frame, with_ceiling

_TEXT = pl.String()
_KEYS = dict.fromkeys(("policy", "method", "normal_range", "alpha", "distribution"), _TEXT)
SUMMARY: dict[str, pl.DataType] = {
    **_KEYS,
    "status": _TEXT,
    "guaranteed_cost": pl.Float64(),
    # A new column goes to the end, since a program may read summary.csv by position.
    **{key: pl.Float64() for key in MEASURES if key != "fill_rate_gap"},
    "replications": pl.Int64(),
    **dict.fromkeys(("uncertainty", "records", "shortage"), _TEXT),
    **dict.fromkeys(("exact_worst_cost", "lower_bound"), pl.Float64()),
    "alpha_value": pl.Float64(),
    "alpha_fitted": pl.Boolean(),
    "slack": pl.Float64(),
    "refined": pl.Boolean(),
    "proven_optimal": pl.Boolean(),
    "window": pl.Int64(),
    "message": _TEXT,
    "control": _TEXT,
    **dict.fromkeys(("baseline", "comparable"), pl.Boolean()),
    **dict.fromkeys(("policy_id", "scenario_id"), _TEXT),
    "refine": pl.Boolean(),
    "alpha_step": pl.Int64(),
    "tuned_for": _TEXT,
    "planned_for": _TEXT,
    "overruled_share": pl.Float64(),
    "common_worst_cost": pl.Float64(),
    "common_worst_proven": pl.Boolean(),
    "common_worst_found": pl.Float64(),
    "common_range_share": pl.Float64(),
    **dict.fromkeys(("unrounded_guarantee", "fill_rate_gap"), pl.Float64()),
    **dict.fromkeys(("implied_backlog_cost", "missed_fill_rate"), _TEXT),
    **{axis: _TEXT for method in all_methods() for axis in method.axes},
    **dict.fromkeys((*EXCESS_MEASURES, "range_scale"), pl.Float64()),
    "range_description": _TEXT,
}


def gather(plan: Plan) -> Tables:
    results = Results(plan)
    rows, nodes, ratios = [], [], []
    explained, worst_paths = explanations(results)
    stressed = {task.variant.name: plan.read(task).metadata["worst"] for task in plan.stresses}
    inside = {
        each.name: plan.read(each.utopian).metadata["own_range_share"] for each in plan.scenarios
    }
    for pairing in plan.pairings.values():
        keys, variant = results.keys(pairing), pairing.variant
        details = results.details(keys)
        row = details["summary"] | keys | variant.axes.options | explained.get(variant.name, {})
        row = with_ceiling(row, "mean_ceiling")
        row["common_range_share"] = inside[pairing.scenario.name]
        rows.append(row | stressed[variant.name] if pairing.scenario.comparable else row)
        facts = {key: row[key] for key in (*_KEYS, "refined")}
        nodes += [facts | node | keys for node in details.get("nodes", [])]
        if keys["comparable"] and (quantiles := details.get("ratio_quantiles")):
            ratios.append(keys | {"deviation_ratio": quantiles, "share": RATIO_LEVELS.tolist()})
    summary = pl.DataFrame(rows, schema=SUMMARY)
    comparable = summary.filter("comparable")
    picks = find_picks(comparable, results.run_costs, plan.ceiling_weight)
    return Tables(
        summary=summary,
        findings=frame(picks),
        nodes=frame(nodes),
        ratios=frame(ratios).explode("deviation_ratio", "share") if ratios else frame([]),
        explained=frame(list(explained.values())),
        worst_paths=frame(worst_paths),
        local=local_table(results, comparable),
        refinement=frame(alpha_against_aarc(comparable, results.run_costs)),
        runs=run_table(results, comparable),
        widths=width_table(results),
        **path_tables(results, comparable, picks),
        **bullwhip_tables(results, comparable),
        **backtest_tables(results, summary),
        **forecast_tables(plan),
    )
