"""Gather the simulations into the summary and the tables behind the report."""

from pathlib import Path

import polars as pl

from robustock.files.spreadsheet import write_csv
from robustock.files.storage import write_parquet
from robustock.simulation.metrics import MEASURES, RATIO_LEVELS
from robustock.study import housekeeping
from robustock.study.explaining import gather_explanations
from robustock.study.findings import alpha_against_aarc, find_picks
from robustock.study.local import local_table
from robustock.study.paths import bullwhip_tables, path_points
from robustock.study.plan import Plan
from robustock.study.recommendation import backtest_tables, publish_recommendation
from robustock.study.results import Results, Row, frame

_TEXT = pl.String()
_KEYS = dict.fromkeys(("policy", "method", "normal_range", "alpha", "distribution"), _TEXT)
_IDS = {
    "control": _TEXT,
    "baseline": pl.Boolean(),
    "comparable": pl.Boolean(),
    "policy_id": _TEXT,
    "scenario_id": _TEXT,
}
SUMMARY: dict[str, pl.DataType] = {
    **_KEYS,
    "status": _TEXT,
    "guaranteed_cost": pl.Float64(),
    **dict.fromkeys(MEASURES, pl.Float64()),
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
    **_IDS,
}


def aggregate(plan: Plan) -> None:
    results = Results(plan)
    rows, nodes, ratios = [], [], []
    explained, worst_paths = gather_explanations(results)
    for pair in plan.pairs():
        keys = results.keys(*pair)
        details = results.details(keys)
        rows.append(details["summary"] | keys | explained.get(pair[0], {}))
        facts = {key: rows[-1][key] for key in (*_KEYS, "refined")}
        nodes += [facts | node | keys for node in details.get("nodes", [])]
        if keys["comparable"] and (quantiles := details.get("ratio_quantiles")):
            ratios.append(keys | {"deviation_ratio": quantiles, "share": RATIO_LEVELS.tolist()})
    summary = pl.DataFrame(rows, schema=SUMMARY)
    comparable = summary.filter("comparable")
    picks = find_picks(comparable, results.run_costs)
    tables = {
        "findings": frame(picks),
        "nodes": frame(nodes),
        "ratios": frame(ratios).explode("deviation_ratio", "share") if ratios else frame([]),
        "paths": frame([point for pick in picks for point in _paths(results, pick)]),
        "explained": frame(list(explained.values())),
        "worst_paths": frame(worst_paths),
        "local": local_table(results, comparable),
        "refinement": frame(alpha_against_aarc(comparable, results.run_costs)),
        **bullwhip_tables(results, comparable),
        **backtest_tables(plan, summary),
    }
    for name, table in tables.items():
        write_parquet(Path(plan.table_file(name)), table.to_arrow(), "table")
    write_csv(Path(plan.path("tables", "nodes.csv")), tables["nodes"])
    write_parquet(Path(plan.path("summary.parquet")), summary.to_arrow(), "table")
    write_csv(Path(plan.path("summary.csv")), summary)
    publish_recommendation(plan, tables)
    housekeeping.finish(plan)


def _paths(results: Results, row: Row) -> list[Row]:
    return path_points(results.keys(row["policy_id"], row["scenario_id"]), results.details(row))
