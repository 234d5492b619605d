"""Rolling origins: plan on the history before a date, and play the plan against what came."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.shortage import Shortage
from robustock.chain.targets import fill_rate_gaps
from robustock.errors import Invalid
from robustock.forecast.panel import LEAST_PERIODS, Values
from robustock.operate.folding import FoldingRule
from robustock.policies.policy import Policy
from robustock.simulation.metrics import evaluate


@dataclass(frozen=True)
class Split:
    """Of a history, at an origin."""

    held_back: int  # periods from the origin to the end of the history
    early: bool  # early origins choose a setting, later ones judge it


def rolling_splits(
    length: int, horizon: int, early: int | None, later: int | None, step: int | None
) -> list[Split]:
    """Oldest first. The last early horizon ends where the first later one begins.

    Counts that are left out are as large as fits, up to 8 and 4, with a third of the history
    kept for the first forecast.
    """
    step = step or max(1, horizon // 3)
    spare = max((length - max(LEAST_PERIODS, length // 3) - 2 * horizon) // step, 0)
    later = later or max(1, min(4, 1 + (spare // 3 if early is None else spare - early + 1)))
    early = early or max(1, min(8, spare - later + 2))
    needed = LEAST_PERIODS + 2 * horizon + (early + later - 2) * step
    if needed > length:
        raise Invalid(
            f"{early} early and {later} later origins, {step} apart, with a horizon of {horizon} "
            f"need {needed} periods of history, but all places share {length}"
        )
    first_later = horizon + (later - 1) * step
    origins = [Split(first_later + horizon + back * step, True) for back in reversed(range(early))]
    return origins + [Split(horizon + back * step, False) for back in reversed(range(later))]


def try_policy(
    policy: Policy, actual: Mapping[str, Values], lookahead: int | None, shortage: Shortage
) -> dict[str, Any]:
    """How a policy fares on one real path, from the middle of the chain's initial stocks.

    Demand that was not observed counts as forecast.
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
    result = evaluate(policy, [path], None, shortage=shortage)
    summary, reached = result.summary, dict(enumerate(node["fill_rate"] for node in result.nodes))
    return {
        "status": policy.status,
        "cost": summary["mean_cost"],
        "guaranteed_cost": policy.guaranteed_cost,
        "guarantee_held": summary["guarantee_held_share"],
        "overruled": summary["overruled_share"],
        "fill_rate": summary["fill_rate"],
        "fill_rate_gaps": list(fill_rate_gaps(chain, reached).values()),
        "stock_violation": summary["stock_violation_share"],
    }
