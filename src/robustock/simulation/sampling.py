"""This module draws the runs of a simulation.

Each node's demand and initial stock has its own stream, keyed by the seed and the node's name
and read run by run. So run number k is the same whatever the chunk size, the number of runs, or
the other things in a study.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain, Demand
from robustock.draws import draw_around, named_stream, squared_variation
from robustock.simulation.distributions import Distribution, path_count
from robustock.simulation.given_paths import stored_paths
from robustock.simulation.marginals import quantiles

_CELLS_IN_A_CHUNK = 400_000
# Each chunk pays Python's overhead in every period, so long horizons may use more memory.
_RUNS_WORTH_A_CHUNK, _MOST_CELLS = 1000, 2_500_000


def runs_in_a_chunk(chain: Chain) -> int:
    cells = chain.horizon * (len(chain.nodes) + len(chain.lanes))
    return max(64, _CELLS_IN_A_CHUNK // cells, min(_RUNS_WORTH_A_CHUNK, _MOST_CELLS // cells))


def realizations(
    chain: Chain,
    distribution: Distribution,
    runs: int,
    seed: int,
    *,
    purpose: str = "evaluation",
    chunk: int | None = None,
) -> Iterator[dynamics.Realizations]:
    """Yield chunks of runs. Draws for another `purpose` are independent of these."""
    sampler, chunk = Sampler(chain, distribution, seed, purpose), chunk or runs_in_a_chunk(chain)
    for start in range(0, runs, chunk):
        yield sampler.draw(min(chunk, runs - start))


class Sampler:
    """This draws run after run.

    Paths that the user has given come in turn, and then start again.
    """

    def __init__(
        self, chain: Chain, distribution: Distribution, seed: int, purpose: str = "evaluation"
    ) -> None:
        def sources(quantity: str, names: list[str]) -> list[tuple[Any, dict[str, Any]]]:
            laws = distribution[quantity]
            # Bootstrapped nodes share their draws of past periods, which keeps their correlation.
            keys = {name: "" if laws[name]["kind"] == "bootstrap" else name for name in names}
            return [(named_stream(seed, purpose, quantity, keys[n]), laws[n]) for n in names]

        self.horizon, self.drawn = chain.horizon, 0
        self.stocks = sources("initial_stock", chain.names)
        self.demands = sources("demand", [chain.names[node] for node in chain.demands])
        self.records = [
            (named_stream(seed, purpose, "records", node.name), node.records.error)
            for node in (chain.nodes[index] for index in chain.miscounted)
        ]
        self.lead_times = [
            (
                named_stream(seed, purpose, "lead_time", chain.lane_label(lane)),
                lane.lead_time_weights,
            )
            for lane in (chain.lanes[index] for index in chain.random_lanes)
        ]
        is_given = path_count(distribution)
        self.given = stored_paths(distribution["demand"], chain) if is_given else None

    def draw(self, count: int) -> dynamics.Realizations:
        n, runs = self.horizon, self.drawn + np.arange(count)
        self.drawn += count
        if self.given is None:
            demand = _demands(self.demands, (count, n))
        else:
            demand = self.given[:, :, runs % self.given.shape[2]]
        stock = np.array([_draw(stream, law, (count, 1))[:, 0] for stream, law in self.stocks])
        errors = np.array([rng.uniform(-size, size, (count, n)).T for rng, size in self.records])
        times = [rng.choice(len(own), (count, n), p=own).T for rng, own in self.lead_times]
        return dynamics.Realizations(
            stock,
            demand.clip(min=0),
            errors.reshape(-1, n, count),
            int((demand < 0).sum()),
            np.array(times) if times else None,
        )


def _demands(sources: list[tuple[Any, dict[str, Any]]], shape: tuple[int, int]) -> Array:
    """Draw by node, period and run. Nodes are correlated through normal noise (a copula)."""
    correlation = sources[0][1].get("cross_correlation") if sources else None
    if correlation:
        noise = np.array([stream.standard_normal(shape) for stream, _ in sources])
        own, common = np.sqrt(np.maximum(1 + np.array([-1, len(noise) - 1]) * correlation, 0))
        noise = own * noise + (common - own) * noise.mean(axis=0)
    demand = np.empty((len(sources), *shape[::-1]))
    for index, (stream, law) in enumerate(sources):
        drawn = _from_noise(law, noise[index]) if correlation else _draw(stream, law, shape)
        demand[index] = _carry_over(law, drawn.T)
    return demand


def _draw(stream: np.random.Generator, law: dict[str, Any], shape: tuple[int, int]) -> Array:
    """Draw values by run and period."""
    kind = law["kind"]
    if kind == "fixed":
        return np.full(shape, law["path"], dtype=float)
    if kind == "uniform":
        return stream.uniform(law["low"], law["high"], shape)
    if kind == "poisson":
        return stream.poisson(law["mean"], shape).astype(float)
    if kind == "discrete":
        return stream.choice(np.array(law["values"], dtype=float), shape, p=law["weights"])
    mean, std = np.asarray(law["mean"], dtype=float), np.asarray(law["std"], dtype=float)
    if kind == "bootstrap":
        errors = np.array(law["errors"])
        return mean + std * errors[(stream.random(shape) * errors.size).astype(int)]
    if kind in ("gamma", "negative_binomial"):
        return draw_around(stream, kind, mean, std, shape)
    return _from_noise(law, stream.standard_normal(shape))


def _from_noise(law: dict[str, Any], noise: Array) -> Array:
    """Turn standard normal draws, by run and period, into those of the law."""
    if (kind := law["kind"]) not in ("normal", "lognormal", "autocorrelated"):
        from scipy.special import ndtr

        return quantiles(law, ndtr(noise))
    mean, std = np.asarray(law["mean"], dtype=float), np.asarray(law["std"], dtype=float)
    if kind == "lognormal":
        spread = np.log1p(squared_variation(mean, std))
        return mean * np.exp(np.sqrt(spread) * noise - spread / 2)
    if kind == "autocorrelated":
        memory = law["correlation"]
        for period in range(1, noise.shape[1]):
            fresh = np.sqrt(1 - memory**2) * noise[:, period]
            noise[:, period] = memory * noise[:, period - 1] + fresh
    return mean + std * noise


def _carry_over(law: dict[str, Any], drawn: Array) -> Array:
    if "carryover" not in law:
        return drawn
    centre = np.full(len(drawn), law["centre"], dtype=float)
    response = dynamics.shock_response(Demand(centre, centre, carryover=tuple(law["carryover"])))
    return centre[:, None] + response @ (drawn - centre[:, None])
