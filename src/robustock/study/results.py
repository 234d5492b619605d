"""The stored simulations of a study, by the rows of its summary."""

from pathlib import Path
from typing import Any

import polars as pl

from robustock.arrays import Array
from robustock.files.storage import read_parquet
from robustock.study.plan import Plan

Row = dict[str, Any]


def frame(rows: list[Row]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


class Results:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def _read(self, row: Row) -> tuple[Any, dict[str, Any]]:
        file = self.plan.simulation_file(row["policy_id"], row["scenario_id"])
        return read_parquet(Path(file), "simulation")

    def details(self, row: Row) -> dict[str, Any]:
        return self._read(row)[1]

    def run_costs(self, row: Row, node: str | None = None) -> Array:
        return self._read(row)[0]["cost" if node is None else f"cost of {node}"].to_numpy()

    def keys(self, policy: str, scenario: str) -> Row:
        keys, entry = self.policy_keys(policy), self.plan.scenarios[scenario]
        flags = {flag: keys[flag] and entry["comparable"] for flag in ("baseline", "comparable")}
        names = {
            "distribution": entry["label"],
            "shortage": entry["shortage"],
            "scenario_id": scenario,
        }
        return keys | names | flags

    def policy_keys(self, policy: str) -> Row:
        entry = self.plan.policies[policy]
        several = len(self.plan.about["ranges"]) > 1
        where = f", range {entry['labels']['normal_range']}" if several else ""
        return {
            "policy": entry["control"] + where,
            "normal_range": entry["labels"]["normal_range"],
            "method": entry["settings"]["method"],
            "control": entry["control"],
            "baseline": entry["baseline"],
            "comparable": entry["comparable"],
            **{axis: entry["labels"].get(axis) for axis in ("uncertainty", "records")},
            "policy_id": policy,
        }
