"""This module finds a study's stored simulations by the rows of its summary."""

from functools import lru_cache
from typing import Any

import polars as pl

from robustock.arrays import Array
from robustock.methods.registry import method_named
from robustock.study.plan import Instance, Plan
from robustock.study.tasks import Pairing, Variant

Row = dict[str, Any]
_CACHED_RUNS = 200_000  # several tables ask for the same simulation


def frame(rows: list[Row]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


def with_ceiling(row: Row, key: str) -> Row:
    """Return the row with this ceiling as a number. JSON has an infinite one as text."""
    return row | {key: row.get(key) and float(row[key])}


class Results:
    """These are the results of one instance."""

    def __init__(self, plan: Plan, instance: Instance) -> None:
        self.plan, self.instance = plan, instance
        kept = max(_CACHED_RUNS // max(each.utopian.runs for each in instance.scenarios), 1)
        self._read = lru_cache(min(kept, 100))(lambda *names: plan.read(instance.pairings[names]))

    def pairing(self, row: Row) -> Pairing:
        return self.instance.pairings[row["policy_id"], row["scenario_id"]]

    def details(self, row: Row) -> Row:
        return self._read(row["policy_id"], row["scenario_id"]).metadata

    def run_costs(self, row: Row, node: str | None = None) -> Array:
        table = self._read(row["policy_id"], row["scenario_id"]).table
        return table["cost" if node is None else f"cost of {node}"].to_numpy()

    def keys(self, pairing: Pairing) -> Row:
        variant, scenario = pairing.variant, pairing.scenario
        return self.variant_keys(variant) | {
            "baseline": variant.baseline and scenario.comparable,
            "comparable": variant.comparable and scenario.comparable,
            "distribution": scenario.label,
            "shortage": scenario.shortage,
            "scenario_id": scenario.name,
        }

    def variant_keys(self, variant: Variant) -> Row:
        """Return the columns that say which variant a row is of.

        Its policy knows its alpha better.
        """
        axes = {k: v for k, v in vars(variant.axes).items() if k not in ("alpha", "options")}
        has_range = len(self.instance.ranges) > 1 and not method_named(variant.method).is_single
        where = f", range {variant.axes.normal_range}" if has_range else ""
        return {
            "policy": variant.title() + where,
            "method": variant.own_rule or variant.method,
            "control": variant.title(),
            "baseline": variant.baseline,
            "comparable": variant.comparable,
            **axes,
            "policy_id": variant.name,
        }
