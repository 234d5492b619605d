"""This module finds which policies have a ceiling on every path, and why others have none."""

import numpy as np

from robustock.chain.linear import voiding_terms
from robustock.chain.shortage import Shortage, holds_in
from robustock.chain.uncertainty import Uncertainty
from robustock.policies.guard.prices import Prices
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.policy import Policy


def prices_of(policy: Policy, shortage: Shortage | None = None) -> Prices | None:
    """Return the prices that hold in this mode, by default the one that it is planned for."""
    planned = policy.settings.shortage
    is_proven = policy.guaranteed_cost is not None and holds_in(planned, shortage or planned)
    return policy.rule.prices if is_proven and isinstance(policy.rule, GuardedRule) else None


def highest_price(prices: Prices) -> float:
    """Return the highest of the finite prices."""
    return float(prices.amounts[np.isfinite(prices.amounts)].max(initial=0))


def why_unpriced(policy: Policy, value: int) -> str:
    """Say why an uncertain value has an infinite price on one of its sides."""
    if terms := voiding_terms(policy.chain):
        return f"no price is proven for a chain with {terms}"
    if not isinstance(policy.rule, GuardedRule):
        return "only a guarded policy has a proven response to excess"
    if policy.guaranteed_cost is None:
        return "orders are rounded to lots, which voids the guarantee"
    chain, node = policy.chain, int(Uncertainty(policy.chain).node[value])
    name, shortage = chain.names[node], policy.settings.shortage
    if node in chain.suppliers:
        return f"{name} could run short, and the proof for {shortage} needs it to ship on time"
    return f"{name} could start with a backlog, which the proof for lost sales does not cover"
