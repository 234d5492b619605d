"""This module lists what a policy promises outside its normal range."""

import numpy as np
import polars as pl

from robustock.chain.uncertainty import Uncertainty
from robustock.errors import expect
from robustock.policies.ceiling import prices_of, why_unpriced
from robustock.policies.policy import Policy


def excess_prices(policy: Policy) -> pl.DataFrame:
    """List the most that each piece outside the normal range adds to a guarded policy's cost.

    Under `borrow` every price is finite. Under `ration` and `lost_sales` the proof needs every
    supplier to ship on time. So a supplier's own demand above the range has no finite price, and
    nor has its initial stock below the range, unless goods can arrive at once. Under `lost_sales`,
    a shop's initial stock below the range has none either, since it could be a backlog. After such
    an excess, the guard goes on with the lowest ceiling that it finds.

    Under a budget or an ellipsoid, each demand is clipped, as it comes, to what the earlier ones
    have left of the set. The rest is excess, also within the demand's interval. With carryover, the
    shocks are priced, with all their later effects.

    Args:
        policy: `solve`, `guard` or `load_policy` returns it.

    Returns:
        A polars frame with a row for each uncertain value: its `node`, the kind of `value`
        ("demand" or "initial_stock"), its `period` (0 for a stock), the prices `above` and `below`,
        and its range from `low` to `high`. A price is infinite where none can be proven, and
        `reason` then says why. Only a guarded policy without lots has finite prices. On any path,
        cost <= guarantee + sum(above * excess) + sum(below * shortfall).

    Raises:
        InfeasibleError: The policy has no rule.

    Example:
        >>> chain = robustock.load_chain("config/chains/test-case.yaml")
        >>> prices = robustock.excess_prices(robustock.solve(chain, "guarded"))
        >>> prices.filter(value="demand", period=1).select("above", "below").row(0)
        (27.0, 20.0)
    """
    expect(policy, Policy, "policy")
    policy.require_rule()
    chain, uncertainty, prices = policy.chain, Uncertainty(policy.chain), prices_of(policy)
    above, below = np.split(prices.amounts, 2) if prices else np.full((2, uncertainty.size), np.inf)
    middle = uncertainty.centre.copy()  # with carryover, the range is that of mean plus shock
    middle[uncertainty.is_demand] = np.ravel([d.low + d.radius for d in chain.demands.values()])
    columns = {
        "node": [chain.names[node] for node in uncertainty.node],
        "value": np.where(uncertainty.is_stock, "initial_stock", "demand"),
        "period": uncertainty.period + 1,
        "above": above,
        "below": below,
        "low": middle - uncertainty.radius,
        "high": middle + uncertainty.radius,
        "reason": [
            why_unpriced(policy, value) if np.isinf(price) else None
            for value, price in enumerate(above + below)
        ],
    }
    return pl.DataFrame(columns, schema_overrides={"reason": pl.String}).filter(
        ~uncertainty.is_error
    )
