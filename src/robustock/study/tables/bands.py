"""This module computes bands of stock and orders for the report."""

from typing import Any

import numpy as np
import polars as pl

from robustock.chain.network import Chain
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.policy import Policy
from robustock.policies.rule import Script
from robustock.policies.settings import Settings
from robustock.simulation.metrics import evaluate
from robustock.simulation.sampling import realizations
from robustock.study.tables.results import Results, Row, frame
from robustock.study.tasks import Utopian

_UTOPIAN_RUNS = 200
_MOST_POLICIES = 24
_MOST_POINTS = 40_000  # about 1.5 MB of the page


def band_points(keys: Row, details: dict[str, Any]) -> list[Row]:
    points = []
    for quantity, bands in details["bands"].items():
        for node, band in zip(details["nodes"], np.moveaxis(bands, 0, -1).tolist(), strict=True):
            place = keys | {"node": node["node"], "quantity": quantity}
            points += [
                place | {"period": period, "q05": low, "q50": median, "q95": high}
                for period, (low, median, high) in enumerate(band, 1)
            ]
    return points


def path_tables(
    results: Results, summary: pl.DataFrame, picks: list[Row]
) -> dict[str, pl.DataFrame]:
    """Return the paths of the picks, and of as many of the next cheapest policies as a page can
    hold.
    """
    chain = results.plan.chain()
    picked = {results.pairing(pick).name for pick in picks}
    ranked = summary.drop_nulls("mean_cost").sort(
        pl.col("mean_cost").rank("ordinal").over("scenario_id"), maintain_order=True
    )
    others = [row for row in ranked.to_dicts() if results.pairing(row).name not in picked]
    paths, other_paths = [], []
    for pick in picks:
        paths += band_points(results.keys(results.pairing(pick)), results.details(pick))
    for row in others[: _MOST_POINTS // (2 * chain.horizon * len(chain.nodes))]:
        keys = {key: row[key] for key in ("policy", "distribution")}
        other_paths += band_points(keys, results.details(row))
    return {"paths": frame(paths), "other_paths": frame(other_paths)}


def bullwhip_tables(results: Results, summary: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Return the paths and node figures of every policy, and of the best plan in hindsight."""
    points, nodes = [], []
    for label in results.plan.bullwhip:
        rows = summary.filter(distribution=label).drop_nulls("mean_cost")
        shown = [
            (row["policy"], results.details(row)) for row in rows.head(_MOST_POLICIES).to_dicts()
        ]
        if not shown:
            continue
        hindsight, demand = _utopian(
            results.plan.chain(), results.pairing(rows.row(0, named=True)).scenario.utopian
        )
        for policy, details in shown + hindsight:
            keys = {"distribution": label, "policy": policy}
            nodes += [
                keys | node | {"total_cost": details["summary"]["mean_cost"]}
                for node in details["nodes"]
            ]
            points += band_points(keys, details)
            points += [
                keys | {"node": None, "quantity": quantity, "period": period, "q50": amount}
                for quantity in details["bands"]
                for period, amount in enumerate(demand, 1)
            ]
    return {"bullwhip_paths": frame(points), "bullwhip": frame(nodes)}


def _utopian(chain: Chain, task: Utopian) -> tuple[list[tuple[str, Row]], list[float]]:
    """Return the utopian plans of the first runs, if all have one, and their median total
    demand.
    """
    runs = min(task.runs, _UTOPIAN_RUNS)
    draws = next(realizations(chain, task.distribution, runs, task.seed, chunk=runs))
    demand = np.median(draws.demand.sum(axis=0), axis=1).tolist()
    orders = UtopianPlanner(chain, task.shortage).orders(draws)
    if np.isnan(orders).any():
        return [], demand
    policy = Policy(chain, Settings(), "optimal", rule=Script(orders))
    played = evaluate(policy, [draws], None, shortage=task.shortage)
    return [("Best plan in hindsight", vars(played))], demand
