"""This plans a chain's policy before an origin, and plays it against the demand that came."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.shortage import Shortage
from robustock.chain.targets import fill_rate_gaps
from robustock.forecast.panel import Values
from robustock.operate.folding import FoldingRule
from robustock.policies.policy import Policy
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.metrics import evaluate
from robustock.simulation.sampling import realizations


def try_policy(
    policy: Policy, actual: Mapping[str, Values], lookahead: int | None, shortage: Shortage
) -> dict[str, Any]:
    """Measure a policy on one real path, from the middle of the chain's initial stocks.

    Demand that was not observed counts as forecast. Random lead times are drawn, and are the same
    for all policies.
    """
    chain = policy.chain
    if policy.rule is None:
        return {"status": policy.status, "message": policy.message}
    if lookahead:
        # Each new plan has its own guarantee, and none of them covers the whole horizon.
        rule = FoldingRule(chain, policy.settings, lookahead)
        policy = replace(policy, rule=rule, guaranteed_cost=None)
    demand: Array = np.array([actual[chain.names[node]] for node in chain.demands], dtype=float)
    path, demand = dynamics.expected(chain), demand[:, :, None]
    path = replace(path, demand=np.where(np.isnan(demand), path.demand, demand))
    if chain.random_lanes:
        drawn = next(realizations(chain, resolve(DistributionSpec(), chain), 1, seed=0))
        path = replace(path, lead_times=drawn.lead_times)
    result = evaluate(policy, [path], None, shortage=shortage)
    summary, reached = result.summary, dict(enumerate(node["fill_rate"] for node in result.nodes))
    return {
        "status": policy.status,
        "cost": summary["mean_cost"],
        "guaranteed_cost": policy.guaranteed_cost,
        "guarantee_held": summary["guarantee_held_share"],
        "ceiling": summary["mean_ceiling"],
        "ceiling_held": summary["ceiling_held_share"],
        "overruled": summary["overruled_share"],
        "fill_rate": summary["fill_rate"],
        "fill_rate_gaps": list(fill_rate_gaps(chain, reached).values()),
        "stock_violation": summary["stock_violation_share"],
    }
