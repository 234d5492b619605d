"""This module finds any policy's worst cost over any normal range: proven by its guarantee, or
found by search.
"""

from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, holds_in
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.policies.ceiling import prices_of
from robustock.policies.policy import Policy
from robustock.simulation.play import play, total_cost

_PARENTS, _PATIENCE, _MOST_ROUNDS = 12, 5, 40


def proven_ceiling(policy: Policy, chain: Chain, shortage: Shortage) -> float | None:
    """Return the most that the policy is proven to cost in this chain's whole range and this mode.

    That is its guarantee, plus the price of the most that this range exceeds the policy's own.
    """
    if policy.guaranteed_cost is None or not holds_in(policy.settings.shortage, shortage):
        return None
    own, other = Uncertainty(policy.chain), Uncertainty(with_records_of(policy, chain))
    offset = own.deviations(dynamics.centre(chain))[:, 0]
    margin = 1e-9 * (np.abs(own.centre) + chain.quantity_unit)
    is_moved, reach = np.any((np.abs(offset) > margin)[own.is_demand]), own.radius
    # A budget or an ellipsoid is measured from the policy's own centre, and in its own widths.
    for size in ("budget", "ellipsoid"):
        if (limit := getattr(policy.chain, size)) is not None:
            asked, is_wider = getattr(chain, size), np.any(other.radius > own.radius + margin)
            if asked is None or asked > limit or is_moved or is_wider:
                reach = own.radius * ~own.is_demand  # the set may be used up at any time
    excess = np.array([offset, -offset]) + other.radius - reach
    if np.all(excess <= margin):
        return policy.guaranteed_cost
    if not (prices := prices_of(policy, shortage)):
        return None
    dearest = (np.where(excess > margin, prices.amounts.reshape(2, -1), 0) * excess).max(axis=0)
    return policy.guaranteed_cost + float(dearest.sum()) if np.isfinite(dearest).all() else None


def with_records_of(policy: Policy, chain: Chain) -> Chain:
    pairs = zip(chain.nodes, policy.chain.nodes, strict=True)
    return replace(chain, nodes=tuple(replace(node, records=own.records) for node, own in pairs))


def search_worst_path(policy: Policy, chain: Chain, shortage: Shortage) -> tuple[float, Array]:
    """Return the highest cost found in this chain's range, and its deviations. Worse paths may
    exist.

    A seeded evolution, from steps and waves of demand. It treats the rule as a black box.
    """
    if chain.random_lanes:
        raise InputError(
            "no worst case is known with a random lead_time, which has no normal range"
        )
    uncertainty, rng = Uncertainty(with_records_of(policy, chain)), np.random.default_rng(0)
    cells = chain.horizon * (len(chain.nodes) + len(chain.lanes))
    count = int(np.clip(1_000_000 // cells, 32, 256))

    def decoded(genes: Array) -> Array:
        """A gene's sign is its value's side. Its size ranks it in a budget; below 1, is inside."""
        return (uncertainty.worst_deviations(genes) * np.minimum(np.abs(genes), 1)).T

    def costs(genes: Array) -> Array:
        draws = uncertainty.realize(decoded(genes))
        # Lasting shocks can add up to a negative demand, which cannot occur.
        is_real = np.all(draws.demand >= -1e-9 * chain.quantity_unit, axis=(0, 1))
        draws = replace(draws, demand=draws.demand.clip(min=0))
        paths = play(policy.chain, policy.require_rule(), draws, shortage)
        return np.where(is_real, total_cost(chain, paths), -np.inf)

    genes = _waves(uncertainty, count, rng)
    scores, idle = costs(genes), 0
    for _ in range(_MOST_ROUNDS):
        # Equal costs count once, or the parents would all be one path.
        best = np.unique(-scores, return_index=True)[1][:_PARENTS]
        children = _mutated(uncertainty, genes[best][np.arange(count) % best.size], rng)
        genes, scores = np.vstack([genes[best], children]), np.append(scores[best], costs(children))
        idle = 0 if scores.max() > scores[0] * (1 + np.copysign(1e-6, scores[0])) else idle + 1
        if idle == _PATIENCE:
            break
    return float(scores.max()), decoded(genes[[scores.argmax()]])[:, 0]


def _waves(uncertainty: Uncertainty, count: int, rng: np.random.Generator) -> Array:
    """Return waves of demand by path and value.

    The first are the centre, and demand that is high or low throughout.
    """
    n = uncertainty.chain.horizon
    length = np.exp(rng.uniform(0, np.log(2 * n), (count, 1)))
    phase = rng.uniform(0, 2, (count, 1))
    genes = np.cos(np.pi * (uncertainty.period / length + phase))
    genes += np.sign(genes)
    genes[:, uncertainty.is_stock] = rng.choice([-1.0, 1.0], (count, 1))
    for row, (demand, stock) in enumerate([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]):
        genes[row] = np.where(uncertainty.is_stock, stock, demand)
    return genes


def _mutated(uncertainty: Uncertainty, genes: Array, rng: np.random.Generator) -> Array:
    """Each path gets one or two stretches of periods anew, at one node or at all."""
    n, shape = uncertainty.chain.horizon, (len(genes), 1)
    for chance in (1, 0.5):
        anchor = rng.choice(
            np.flatnonzero(uncertainty.radius > 0) if uncertainty.radius.any() else 1, shape
        )
        lag = uncertainty.period - uncertainty.period[anchor]
        changed = (lag >= 0) & (lag < np.exp(rng.uniform(-1, np.log(n), shape)))
        changed &= (uncertainty.node == uncertainty.node[anchor]) | (rng.random(shape) < 0.4)
        size = np.where(rng.random(shape) < 0.1, rng.random(shape), 1 + rng.exponential(1, shape))
        side = np.where(rng.random(shape) < 0.5, rng.choice([-1, 1], shape), -np.sign(genes))
        genes = np.where(changed & (rng.random(shape) < chance), side * size, genes)
    return genes
