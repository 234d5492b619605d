"""These functions find what a policy costs, and what any policy must cost."""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from robustock import limits
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.targets import targets
from robustock.errors import InputError, Invalid, at, expect
from robustock.files.schema import Strict, amount, whole
from robustock.operate.worst_case import worst_case
from robustock.optimize.lower_bound import PATHS, LowerBound, check_boundable, find_lower_bound
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.advisor import Advisor, FunctionRule
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.simulation.distributions import described, distribution_warning, path_count
from robustock.simulation.metrics import Simulation, evaluate
from robustock.simulation.sampling import realizations
from robustock.simulation.trajectories import Trajectories

log = logging.getLogger(__name__)


class _Mode(Strict):
    shortage: Shortage


def shortage_mode(name: str) -> Shortage:
    return _Mode.parse({"shortage": name}).shortage


def simulate(
    policy: Policy | Advisor,
    distribution: Any = None,
    *,
    chain: Chain | None = None,
    replications: int = 2000,
    seed: int = 1,
    utopian: bool = True,
    shortage: str | None = None,
) -> Simulation:
    """Play a policy, or your own rule, against random demand or against your own paths.

    Args:
        policy: This is a policy, or a function like the advisor of `guard`.
        distribution: Demand is drawn as a study's distribution says; see docs/simulation.md. By
            default it is uniform in the normal range, and with the range `auto` in the one that the
            chain was given with. You can also give the demands themselves: as an array by run and
            period, or by run, node with demand and period, or as a data frame with the columns run,
            period, node and demand.
        chain: A function needs the chain that it orders for.
        replications: This many runs are played. Your own paths are each played once instead.
        seed: The same seed gives every policy the same runs.
        utopian: False skips the best plan in hindsight, which takes most of the time.
        shortage: The mode is "borrow", "ration" or "lost_sales", and by default the one that the
            policy is planned for.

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
    policy = _as_policy(policy, chain)
    policy.require_rule()
    with at("replications"):
        replications = whole(replications, 1, limits.REPLICATIONS)
    with at("seed"):
        seed = whole(seed)
    chain = policy.stated_chain
    spec, laws = described(distribution, chain)
    replications = path_count(laws) or replications
    if warning := distribution_warning(spec, chain):
        log.warning("%s", warning)
    chunks = partial(realizations, policy.chain, laws, replications, seed)
    mode = shortage_mode(shortage or policy.settings.shortage)
    best = None
    if utopian and not targets(chain):
        planner = UtopianPlanner(chain, mode)
        best = np.concatenate([planner.costs(draws) for draws in chunks()])
    fits = replications * chain.horizon * len(chain.nodes) <= limits.PATH_ROWS
    kept = Trajectories(chain) if fits else None
    result = evaluate(policy, chunks(), best, shortage=mode, trajectories=kept)
    return replace(result, summary=result.summary | {"distribution": spec.kind, "shortage": mode})


def _as_policy(given: Policy | Advisor, chain: Chain | None) -> Policy:
    if not callable(given):
        expect(given, Policy, "policy")
        if chain is not None:
            raise Invalid("a policy has its own chain; this is only for a function", "chain")
        return given
    if not isinstance(chain, Chain):
        raise Invalid("a function needs the chain that it orders for, from load_chain", "chain")
    rule = FunctionRule(chain, given, "the rule")
    return Policy(chain, Settings(method="custom"), "optimal", rule=rule)


def lower_bound(
    source: Chain | Policy, *, time_limit: float = 60.0, paths: int = PATHS
) -> LowerBound:
    """Find a cost that no policy for a chain, affine or not, can guarantee to stay under.

    The bound says how much a cleverer rule could gain over an affine one. It takes some paths of
    demand, and finds the orders whose dearest path costs least. As for any policy, those orders
    must be the same on paths that have looked alike so far. A policy must cope with these paths and
    more, so it cannot do better.

    Args:
        source: This is the chain, or a policy for it, from whose worst case the search then starts.
        time_limit: That worst case may take this many seconds, and the bound as many again.
        paths: The bound uses up to this many paths, grown from the worst case in 12 rounds. More
            take longer, and may raise it. If the range has at most this many corners, or at most
            8,192 divided by the nodes plus lanes, all are used, and the bound is the true optimum.

    Returns:
        The `LowerBound`.

    Raises:
        InputError: An argument is wrong, or the policy is not planned for the mode "borrow",
            or the chain has a term for which no bound is proven; see docs/terms.md.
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
    check_boundable(source.chain)
    seed = worst_case(source, time_limit=time_limit).deviations
    return find_lower_bound(source.chain, [seed], paths, time_limit)
