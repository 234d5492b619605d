"""These functions write the LP behind a policy's guarantee, and find its shadow prices."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from robustock.chain.linear import check_provable
from robustock.chain.network import Chain
from robustock.chain.order_periods import ordering_in
from robustock.chain.targets import priced
from robustock.errors import InputError, Invalid, at, expect
from robustock.methods.registry import method_named, names_of
from robustock.methods.robust import FixedPlanSettings
from robustock.optimize.model import Model
from robustock.optimize.model_file import check_ending, write_counterpart
from robustock.optimize.shadow_prices import price_limits
from robustock.optimize.widening import first_window
from robustock.optimize.window import Window
from robustock.policies.alpha import asked_guarantee
from robustock.policies.policy import Policy

if TYPE_CHECKING:
    import polars as pl


def write_model(policy: Policy, path: str | PathLike[str]) -> None:
    """Write the LP whose minimum is a policy's guarantee before slack, whole or not at all.

    The LP is in your own units, and has the policy's window, alpha, range, shortage mode and
    implied backlog costs. It lacks the refinement, so a solver may return other orders with that
    guarantee. With lots it allows orders of any size, and with fixed costs it is the LP for the
    chosen order periods. If no alpha was found for `{guarantee: COST}`, it is the search for one,
    and minimises `alpha`. Quantities or costs below about 1e-6 are scaled too badly for a solver's
    default tolerances, so choose a smaller unit.

    Args:
        policy: Its method is rc, aarc, grc or guarded. It may be infeasible.
        path: This file is replaced. The ending .mps chooses free MPS, and .lp the CPLEX LP format;
            see docs/export.md.

    Raises:
        InputError: The path has another ending, the policy is of another method, or its normal
            range is an ellipsoid.
        RobustockError: The file cannot be written.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> robustock.write_model(policy, "model.mps")
        >>> import highspy
        >>> highs = highspy.Highs()
        >>> _ = highs.silent(), highs.readModel("model.mps"), highs.run()
        >>> round(highs.getObjectiveValue())
        1410
    """
    expect(policy, Policy, "policy")
    with at("path"):
        if not isinstance(path, str | PathLike):
            raise Invalid(f"expected the name of a file, not {type(path).__name__}")
        check_ending(Path(path))
    check_linear(policy.chain, policy.settings.method)
    write_counterpart(*_solved_in(policy, scaled=False), Path(path))


def shadow_prices(policy: Policy) -> "pl.DataFrame":
    """List by how much the guarantee falls for each piece by which a limit is relaxed.

    Each price is the exact rate for a small relaxation. A larger one can save less for each piece,
    and tightening can cost more. The prices include any slack, and hold a fitted alpha, the range
    `auto`, implied backlog costs and the order periods of a fixed cost as they were chosen. With a
    review period, they cover only the periods in which the lane takes orders. They leave out the
    `min_stock` of 0 that `ration` and `lost_sales` add, and your own limit of 0 or less at such a
    node has the price 0.

    With a window, the prices come from the full LP if the guarantee is proven optimal and that LP
    has at most 10,000 slopes, as for three nodes over 52 periods. Otherwise they hold within the
    window, so solving again may save more. A warning says so, unless you set the window yourself.

    Args:
        policy: Its method is rc, aarc, grc or guarded.

    Returns:
        A polars frame with the `limit` ("min_stock", "max_stock", "max_order" or
        "max_total_order"), its `node`, the supplier as `lane`, the `period` from 1, the limit's
        `value` and its `shadow_price`. A row without a period relaxes all periods together, which
        can save more than the sum of their own prices; see docs/export.md.

    Raises:
        InputError: The policy is of another method, or has lots or an ellipsoid.
        InfeasibleError: The policy has no rule.

    Example:
        >>> shop = {"max_order": 6, "backlog_cost": 5, "demand": {"low": 4, "high": 10}}
        >>> policy = robustock.solve(robustock.load_chain({"horizon": 2, "nodes": {"shop": shop}}))
        >>> robustock.shadow_prices(policy).select("period", "shadow_price").rows()
        [(None, 15.0), (1, 10.0), (2, 5.0)]
    """
    import polars as pl

    expect(policy, Policy, "policy")
    check_priceable(policy.chain, policy.settings.method)
    policy.require_rule()
    prices = price_limits(policy, *_solved_in(policy, scaled=True))
    rows = [(*limit, price) for limit, price in prices.items()]
    schema = {"limit": str, "node": str, "lane": str, "period": int, "value": float}
    return pl.DataFrame(rows, schema | {"shadow_price": float}, orient="row")


def check_linear(chain: Chain, method: str) -> None:
    if not method_named(method).has_certificate:
        others = ", ".join(names_of("has_certificate"))
        raise InputError(f"a {method} policy does not come from one LP; use one of {others}")
    check_provable(chain, "a model file or a shadow price")
    if chain.ellipsoid is not None:
        raise InputError(
            "with an ellipsoid, the guarantee comes from a cone program and not from an LP; "
            "use a box or a budget"
        )


def check_priceable(chain: Chain, method: str) -> None:
    check_linear(chain, method)
    if chain.has_lots:
        raise InputError(
            "with lots there is no guarantee, and so no shadow price; for those of orders of any "
            "size, leave out order_multiple and min_order"
        )


def _solved_in(policy: Policy, *, scaled: bool) -> tuple[Model, Window]:
    settings = policy.settings
    if policy.solver.get("fixed_plan"):
        kept = {key: getattr(settings, key) for key in FixedPlanSettings.model_fields}
        settings = FixedPlanSettings.parse(kept)
    # An alpha that is still asked for was not found, so the only LP is that of the search for it.
    if (asked := asked_guarantee(settings.alpha)) is not None:
        settings = settings.model_copy(update={"alpha": 1.0})
    chain = priced(policy.chain)
    if chosen := policy.solver.get("order_periods"):
        periods = np.arange(chain.horizon) + 1
        chain = ordering_in(chain, np.array([np.isin(periods, own) for own in chosen]))
    model = Model(chain, settings, asked, scaled=scaled)
    stored = dict(policy.solver.get("restriction", {}))
    # In early policy files, `chord` marks the pooled tail that a long fixed plan starts with.
    if not stored or stored.pop("chord", False):
        return model, first_window(model)
    return model, Window(**stored)
