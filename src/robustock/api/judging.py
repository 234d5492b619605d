"""What a policy costs, and what any policy must."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from robustock import limits
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.targets import targets
from robustock.errors import InputError, at, expect
from robustock.files.schema import Strict, amount, whole
from robustock.operate.worst_case import worst_case
from robustock.optimize.lower_bound import PATHS, LowerBound, find_lower_bound
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.policy import Policy
from robustock.simulation.distributions import DistributionSpec, doubt_distribution, resolve
from robustock.simulation.metrics import Simulation, evaluate
from robustock.simulation.sampling import realizations

log = logging.getLogger(__name__)


class _Mode(Strict):
    shortage: Shortage


def simulate(
    policy: Policy,
    distribution: Mapping[str, Any] | None = None,
    *,
    replications: int = 2000,
    seed: int = 1,
    utopian: bool = True,
    shortage: str | None = None,
) -> Simulation:
    """Play a policy against random demand.

    Args:
        policy: From `solve`, `guard` or `load_policy`.
        distribution: As in a study file; see docs/simulation.md. By default uniform in the
            normal range; with the range `auto`, in the one that the chain was given with.
        replications: The number of runs.
        seed: The same seed gives every policy the same runs.
        utopian: False skips the best plan in hindsight, which takes most of the time.
        shortage: "borrow", "ration" or "lost_sales". By default the mode it is planned for.

    Returns:
        The `Simulation`.

    Raises:
        InputError: An argument is wrong.
        InfeasibleError: The policy has no rule.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> result = robustock.simulate(policy, {"kind": "uniform"}, utopian=False)
        >>> round(result.summary["mean_cost"])
        905
    """
    expect(policy, Policy, "policy")
    policy.require_rule()
    with at("replications"):
        replications = whole(replications, 1, limits.REPLICATIONS)
    with at("seed"):
        seed = whole(seed)
    spec = DistributionSpec.parse(distribution)
    chain = policy.stated_chain
    if doubt := doubt_distribution(spec, chain):
        log.warning("%s", doubt)
    chunks = partial(realizations, policy.chain, resolve(spec, chain), replications, seed)
    mode = _Mode.parse({"shortage": shortage or policy.settings.shortage}).shortage
    best = None
    if utopian and not targets(chain):
        planner = UtopianPlanner(chain, mode)
        best = np.concatenate([planner.costs(draws) for draws in chunks()])
    result = evaluate(policy, chunks(), best, shortage=mode)
    return replace(result, summary=result.summary | {"distribution": spec.kind, "shortage": mode})


def lower_bound(
    source: Chain | Policy, *, time_limit: float = 60.0, paths: int = PATHS
) -> LowerBound:
    """Find a cost that no policy for a chain, affine or not, can guarantee to stay under.

    Args:
        source: The chain, or a policy for it. The search then starts from that policy's
            worst case.
        time_limit: Seconds for that worst case, and as many for the bound.
        paths: How many paths of demand to use, unless all corners of the range are few enough.
            More take longer, and may raise the bound.

    Returns:
        The `LowerBound`.

    Raises:
        InputError: An argument is wrong, or the policy is not planned for the mode "borrow".
        InfeasibleError: The policy has no rule.

    Example:
        >>> shop = {"holding_cost": 1, "backlog_cost": 5, "demand": {"low": 4, "high": 10}}
        >>> policy = robustock.solve(robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}}))
        >>> round(robustock.lower_bound(policy).cost), round(policy.guaranteed_cost)
        (15, 15)
    """
    with at("paths"):
        paths = whole(paths, 1, limits.TREE_PATHS)
    with at("time_limit"):
        time_limit = amount(time_limit)
    if isinstance(source, Chain):
        return find_lower_bound(source, [], paths, time_limit)
    expect(source, Policy, "source")
    if source.settings.shortage != "borrow":
        raise InputError("the lower bound holds only where a short node borrows")
    seed = worst_case(source, time_limit=time_limit).deviations
    return find_lower_bound(source.chain, [seed], paths, time_limit)
