"""This module computes local against central control, node by node (Tables 9 to 12)."""

import polars as pl

from robustock.methods.registry import method_named, names_of
from robustock.simulation.metrics import mean_and_error
from robustock.study.tables.results import Results, Row, frame


def local_table(results: Results, summary: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each local policy, distribution and node; a null node is the whole chain.

    `transfer` is what the node would receive under central control so that all gain the same.
    """
    if not results.instance.scenarios[0].by_node:
        return frame([])
    solved = summary.drop_nulls("mean_cost")

    def place(row: Row) -> tuple[object, ...]:
        return results.pairing(row).variant.chain, row["scenario_id"], row["refine"], row["slack"]

    by_place = {(row["method"], place(row)): row for row in solved.to_dicts()}
    rows = []
    for local in solved.filter(pl.col("method").is_in(names_of("is_local"))).to_dicts():
        rival = method_named(local["method"]).compared_with
        if not (central := by_place.get((rival, place(local)))):
            continue
        nodes = [node["node"] for node in results.details(local)["nodes"]]
        gain = (local["mean_cost"] - central["mean_cost"]) / len(nodes)
        for node in [*nodes, None]:
            own, shared = results.run_costs(local, node), results.run_costs(central, node)
            defined = shared > 1e-7 * central["mean_cost"]
            figures = {
                "mean_cost": mean_and_error(own),
                "central_cost": mean_and_error(shared),
                "ratio_to_central": mean_and_error(own[defined] / shared[defined] - 1),
            }
            rows.append(
                results.keys(results.pairing(local))
                | {"refined": local["refined"], "node": node}
                | {key: mean for key, (mean, _) in figures.items()}
                | {f"{key}_se": error for key, (_, error) in figures.items()}
                | {"transfer": float(shared.mean() - own.mean() + gain) if node else None}
                | {"gain": gain if node else gain * len(nodes)}
            )
    return frame(rows)
