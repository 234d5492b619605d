"""This module gathers the simulations into the summary and the tables behind the report."""

from collections import defaultdict
from dataclasses import fields

import polars as pl

from robustock.report.tables import Tables
from robustock.simulation.metrics import RATIO_LEVELS
from robustock.study.columns import KEYS, SUMMARY
from robustock.study.plan import Plan
from robustock.study.tables.backtest import backtest_tables
from robustock.study.tables.bands import bullwhip_tables, path_tables
from robustock.study.tables.ceilings import run_table, width_table
from robustock.study.tables.explained import explanations
from robustock.study.tables.findings import alpha_against_aarc, find_picks
from robustock.study.tables.forecasts import forecast_tables
from robustock.study.tables.gaps import Gaps
from robustock.study.tables.local import local_table
from robustock.study.tables.results import Results, Row, frame, with_ceiling

# A finding has the columns of its pick, and then its own. These would move those.
_LATER = ("gap_to_best", "gap_to_optimal", "instance", "instance_id")


def gather(plan: Plan) -> Tables:
    """Policies are compared within each instance. Only their gaps are taken across instances."""
    gaps, parts = Gaps(plan), defaultdict[str, list[pl.DataFrame]](list)
    types = {factor: _type_of(levels) for factor, levels in plan.factors.items()}
    for instance in plan.instances:
        for name, table in _tables(Results(plan, instance), gaps).items():
            if len(table) and plan.has_instances:
                columns = {"instance": pl.lit(instance.name), "instance_id": pl.lit(instance.title)}
                for factor, level in instance.levels.items():
                    heading = f"{factor} (factor)" if factor in table.columns else factor
                    columns[heading] = pl.lit(level).cast(types[factor])
                table = table.with_columns(**columns)
            parts[name] += [table] if len(table) else []
    tables = {
        field.name: pl.concat(parts[field.name] or [frame([])], how="diagonal_relaxed")
        for field in fields(Tables)
    }
    return Tables(**tables | {"gaps": gaps.table()})


def _type_of(levels: list[str]) -> type[pl.DataType]:
    """A factor's column holds numbers if all its levels are."""
    types = pl.Int64, pl.Float64, pl.String
    return next(t for t in types if not pl.Series(levels).cast(t, strict=False).has_nulls())


def _tables(results: Results, gaps: Gaps) -> dict[str, pl.DataFrame]:
    explained, worst_paths = explanations(results)
    rows, nodes, ratios = _rows(results, explained)
    summary = pl.DataFrame(rows, schema=SUMMARY)
    comparable = summary.filter("comparable")
    picks = find_picks(comparable, results.run_costs, results.plan.ceiling_weight)
    summary = summary.with_columns(gaps.add(results, rows, picks))
    tables = {
        "summary": summary,
        "findings": frame(picks).drop(_LATER, strict=False),
        "nodes": frame(nodes),
        "explained": frame(list(explained.values())),
        "worst_paths": frame(worst_paths),
        "local": local_table(results, comparable),
        "refinement": frame(alpha_against_aarc(comparable, results.run_costs)),
        "widths": width_table(results),
    }
    if results.plan.has_instances:  # the others are for the charts of a single chain
        return tables
    return tables | {
        "ratios": frame(ratios).explode("deviation_ratio", "share") if ratios else frame([]),
        "runs": run_table(results, comparable),
        **path_tables(results, comparable, picks),
        **bullwhip_tables(results, comparable),
        **backtest_tables(results, summary),
        **forecast_tables(results.plan),
    }


def _rows(results: Results, explained: dict[str, Row]) -> tuple[list[Row], list[Row], list[Row]]:
    """Return the rows of the summary, of the nodes and of the quantiles of R."""
    plan, instance, rows, nodes, ratios = results.plan, results.instance, [], [], []
    stressed = {task.variant.name: plan.read(task).metadata for task in instance.stresses}
    inside = {
        each.name: plan.read(each.utopian).metadata["own_range_share"]
        for each in instance.scenarios
    }
    for pairing in instance.pairings.values():
        keys, variant = results.keys(pairing), pairing.variant
        stress = stressed.get(variant.name, {"worst": {}})
        details = results.details(keys)
        if "failure" in stress and details["summary"]["status"] != "failed":
            message = f"on an extreme path in the normal range: {stress['failure']}"
            details = {"summary": {"status": "failed", "message": message}}
        row = details["summary"] | keys | variant.axes.options | explained.get(variant.name, {})
        row |= stress["worst"] if pairing.scenario.comparable else {}
        row["common_range_share"] = inside[pairing.scenario.name]
        row = with_ceiling(row, "mean_ceiling")
        rows.append(row := {key: row.get(key) for key in SUMMARY})
        facts = {key: row[key] for key in (*KEYS, "refined")}
        nodes += [facts | node | keys for node in details.get("nodes", [])]
        if keys["comparable"] and (quantiles := details.get("ratio_quantiles")):
            ratios.append(keys | {"deviation_ratio": quantiles, "share": RATIO_LEVELS.tolist()})
    return rows, nodes, ratios
