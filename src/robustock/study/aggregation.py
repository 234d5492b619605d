"""Gather the simulations into the summary and the tables behind the report."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from robustock.files.schema import Array
from robustock.files.spreadsheet import write_csv
from robustock.files.storage import read_parquet, write_parquet
from robustock.simulation.metrics import MEASURES, RATIO_LEVELS
from robustock.study import housekeeping
from robustock.study.findings import Row, find_picks
from robustock.study.plan import Plan

_TEXT = pl.String()
_KEYS = dict.fromkeys(("policy", "method", "normal_range", "alpha", "distribution"), _TEXT)
_IDS = {"control": _TEXT, "baseline": pl.Boolean(), "policy_id": _TEXT, "scenario_id": _TEXT}
SUMMARY: dict[str, pl.DataType] = {
    **_KEYS,
    "status": _TEXT,
    "guaranteed_cost": pl.Float64(),
    **dict.fromkeys(MEASURES, pl.Float64()),
    "replications": pl.Int64(),
    "alpha_value": pl.Float64(),
    "slack": pl.Float64(),
    "refined": pl.Boolean(),
    "message": _TEXT,
    **_IDS,
}


class Results:
    """The simulations of a study, by the rows of its summary."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def _read(self, row: Row) -> tuple[Any, dict[str, Any]]:
        file = self.plan.simulation_file(row["policy_id"], row["scenario_id"])
        return read_parquet(Path(file), "simulation")

    def details(self, row: Row) -> dict[str, Any]:
        return self._read(row)[1]

    def run_costs(self, row: Row) -> Array:
        return self._read(row)[0]["cost"].to_numpy()

    def keys(self, policy: str, scenario: str) -> Row:
        entry = self.plan.policies[policy]
        several = len(self.plan.about["ranges"]) > 1
        where = f", range {entry['labels']['normal_range']}" if several else ""
        return {
            "policy": entry["control"] + where,
            "method": entry["settings"]["method"],
            "normal_range": entry["labels"]["normal_range"],
            "alpha": entry["labels"].get("alpha"),
            "distribution": self.plan.scenarios[scenario]["label"],
            "control": entry["control"],
            "baseline": entry["baseline"],
            "policy_id": policy,
            "scenario_id": scenario,
        }


def aggregate(plan: Plan) -> None:
    results = Results(plan)
    rows, nodes, ratios = [], [], []
    for pair in plan.pairs():
        keys = results.keys(*pair)
        details = results.details(keys)
        rows.append(details["summary"] | keys)
        nodes += [
            {key: keys[key] for key in _KEYS} | node | keys for node in details.get("nodes", [])
        ]
        if quantiles := details.get("ratio_quantiles"):
            ratios.append(keys | {"deviation_ratio": quantiles, "share": RATIO_LEVELS.tolist()})
    summary = pl.DataFrame(rows, schema=SUMMARY)
    picks = find_picks(summary, results.run_costs)
    tables = {
        "findings": frame(picks),
        "nodes": frame(nodes),
        "ratios": frame(ratios).explode("deviation_ratio", "share") if ratios else frame([]),
        "paths": frame([point for pick in picks for point in _paths(results, pick)]),
    }
    for name, table in tables.items():
        write_parquet(Path(plan.table_file(name)), table.to_arrow(), "table")
    write_csv(Path(plan.path("tables", "nodes.csv")), tables["nodes"])
    write_parquet(Path(plan.path("summary.parquet")), summary.to_arrow(), "table")
    write_csv(Path(plan.path("summary.csv")), summary)
    housekeeping.finish(plan)


def frame(rows: list[Row]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


def _paths(results: Results, row: Row) -> list[Row]:
    details, keys = results.details(row), results.keys(row["policy_id"], row["scenario_id"])
    points = []
    for quantity, bands in details["bands"].items():
        for node, band in zip(details["nodes"], np.moveaxis(bands, 0, -1).tolist(), strict=True):
            points += [
                keys
                | {"node": node["node"], "quantity": quantity, "period": period}
                | dict(zip(("q05", "q50", "q95"), values, strict=True))
                for period, values in enumerate(band, 1)
            ]
    return points
