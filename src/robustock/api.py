"""The functions that programs call. The commands are thin wrappers around them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from robustock import limits
from robustock.chain.dynamics import centre
from robustock.chain.network import Chain
from robustock.errors import at
from robustock.files.schema import whole
from robustock.optimize.solve import solve_robust
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.engine import play
from robustock.simulation.metrics import Simulation, evaluate
from robustock.simulation.sampling import realizations


def solve(
    chain: Chain,
    method: str = "aarc",
    *,
    alpha: float | Mapping[str, Any] | None = None,
    refine: bool = True,
    slack: float = 0.0,
    solver: Mapping[str, Any] | None = None,
) -> Policy:
    """Find a policy. If there is none, the result's `status` and `message` say why.

    `solver` takes the keys of a study's `solver` section.
    """
    choices = {"method": method, "alpha": alpha, "refine": refine, "slack": slack}
    return solve_robust(chain, Settings.parse({**(solver or {}), **choices}))


def simulate(
    policy: Policy,
    distribution: Mapping[str, Any] | None = None,
    *,
    replications: int = 2000,
    seed: int = 1,
    utopian: bool = True,
) -> Simulation:
    """Play a policy against a distribution, written as in a study file.

    The default is uniform in the normal range. `utopian=False` skips the deviation ratio, which
    takes most of the time.
    """
    policy.require_rule()
    with at("replications"):
        replications = whole(replications, 1, limits.REPLICATIONS)
    with at("seed"):
        seed = whole(seed)
    spec = DistributionSpec.parse(distribution)
    chunks = partial(realizations, policy.chain, resolve(spec, policy.chain), replications, seed)
    best = None
    if utopian:
        planner = UtopianPlanner(policy.chain)
        best = np.concatenate([planner.costs(draws) for draws in chunks()])
    result = evaluate(policy, chunks(), best)
    return replace(result, summary=result.summary | {"distribution": spec.kind})


def nominal_orders(policy: Policy) -> dict[str, list[float]]:
    """Each lane's orders when every stock and demand falls in the middle of its range."""
    chain = policy.chain
    orders = play(chain, policy.require_rule(), centre(chain)).orders[:, :, 0].tolist()
    return {chain.lane_label(lane): row for lane, row in zip(chain.lanes, orders, strict=True)}
