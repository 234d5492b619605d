"""This module gathers what happened in each run, period and node into a frame."""

from typing import TYPE_CHECKING

import numpy as np

from robustock.arrays import Array
from robustock.chain.dynamics import Realizations
from robustock.chain.network import Chain
from robustock.engine.costs import node_totals, period_costs
from robustock.engine.terms import Terms
from robustock.simulation.play import Paths

if TYPE_CHECKING:
    import polars as pl


class Trajectories:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.chunks: list[list[Array]] = []
        self.further: list[dict[str, Array]] = []

    def add(self, draws: Realizations, paths: Paths) -> None:
        demand = np.zeros_like(paths.stock)
        demand[list(self.chain.demands)] = draws.demand
        # In copies, since each array shares its memory with others that are not needed.
        self.chunks.append([demand, *(x.copy() for x in (paths.orders, paths.stock, paths.lost))])
        self.further.append(paths.further)

    def frame(self) -> "pl.DataFrame":
        import polars as pl

        chain, terms = self.chain, Terms([self.chain])
        demand, orders, stock, lost = map(np.dstack, zip(*self.chunks, strict=True))
        more = {key: np.dstack([each[key] for each in self.further]) for key in self.further[0]}
        costs = [
            period_costs(terms, orders, stock, lost, now, more) for now in range(chain.horizon)
        ]
        columns = {
            "demand": demand,
            "order": node_totals(chain, orders),
            "stock": stock,
            "lost": lost,
        }
        if "wasted" in more:
            columns["wasted"] = more["wasted"]
        columns["cost"] = np.stack(costs, axis=1)
        run, period, node = np.indices(stock.T.shape).reshape(3, -1)
        return pl.DataFrame(
            {"run": run + 1, "period": period + 1, "node": pl.Series(chain.names).gather(node)}
            | {name: values.T.ravel() for name, values in columns.items()}
        )
