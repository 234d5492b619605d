"""What a policy says to order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import polars as pl

from robustock.chain.dynamics import expected
from robustock.chain.network import Lane
from robustock.errors import at, expect
from robustock.files.schema import amount, whole
from robustock.ingest.tabular.frames import read_frame
from robustock.ingest.tabular.settings import TableFile
from robustock.logs import warn
from robustock.operate.observed import read_observed
from robustock.operate.orders import advise
from robustock.policies.policy import Policy
from robustock.simulation.play import play

# The refinement's optimum is flat, so its orders are off by up to this share of a typical one.
_NOISE = 2e-4


@dataclass(frozen=True, eq=False)
class Orders:
    """The result of `todays_orders`.

    Attributes:
        period: Today's, counted from 1.
        table: A polars frame with a row for each lane: `node`, the supplier as `lane`, `order`,
            the period in which it `arrives`, its `arrival_date`, and what a guard was `advised`.
        warnings: What may make these orders wrong.
        assumptions: What they start from, and was not stated.
        ceiling: Of a guarded policy: the most that the whole horizon can now cost, if the coming
            demand stays in the normal range.
        ceiling_instead: The same with the orders of `instead`.
        guaranteed_cost: With `replan`: of the new plan, from today.
        priced_excess: Of a guarded policy: what the path so far has added to its guarantee, by
            leaving the normal range. It is infinite if an excess has no price.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> import polars as pl
        >>> counts = pl.DataFrame({"period": 0, "node": policy.chain.names, "stock": 12})
        >>> robustock.todays_orders(policy, counts).table["arrives"].to_list()
        [3, 3, 3]
    """

    period: int
    table: pl.DataFrame
    warnings: list[str]
    assumptions: list[str] = field(repr=False)
    ceiling: float | None
    ceiling_instead: float | None
    guaranteed_cost: float | None
    priced_excess: float | None = None


def todays_orders(
    policy: Policy,
    observed: Any,
    *,
    replan: bool = False,
    lookahead: int | None = None,
    instead: Mapping[str, float] | None = None,
    **settings: Any,
) -> Orders:
    """Find this period's orders from what has happened so far, as `robustock order` does.

    Args:
        policy: From `solve`, `guard` or `load_policy`.
        observed: A file, or a polars or pandas frame, with the columns `period`, `node`, `stock`
            and `demand`; see docs/planner.md.
        replan: Whether to solve again from today's stock and pipeline.
        lookahead: Solve again, for only so many periods.
        instead: By lane, other orders for a guarded policy to price.
        **settings: How to read a file: `sheet`, `header_line`, `encoding`, `decimal`.

    Returns:
        The `Orders`. Its warnings are also logged.

    Raises:
        InputError: The table is wrong or has gaps, or the policy's periods are over.
        InfeasibleError: The policy has no rule, or no new plan was found.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> import polars as pl
        >>> counts = pl.DataFrame({"period": 0, "node": policy.chain.names, "stock": 12})
        >>> today = robustock.todays_orders(policy, counts)
        >>> today.period, today.table["node"].to_list()
        (1, ['manufacturer', 'wholesaler', 'retailer'])
    """
    expect(policy, Policy, "policy")
    expect(instead or {}, Mapping, "instead")
    with at("lookahead"):
        lookahead = None if lookahead is None else whole(lookahead, 1)
    with at("instead"):
        others = {name: amount(size) for name, size in (instead or {}).items()}
    is_file = isinstance(observed, str | PathLike)
    file = TableFile.parse(settings | {"file": str(observed) if is_file else "frame"})
    seen = read_observed(file, policy.chain, None if is_file else read_frame(observed))
    anew = replan or lookahead is not None
    advice = advise(policy, seen, anew=anew, lookahead=lookahead, instead=others)
    warn(advice.warnings)
    schema = {"node": str, "lane": str, "order": float, "advised": float, "arrives": int}
    table = pl.DataFrame(advice.by_lane(policy.chain), schema | {"arrival_date": str})
    return Orders(
        advice.period,
        table,
        advice.warnings,
        advice.assumptions,
        advice.ceiling,
        advice.ceiling_instead,
        advice.guaranteed_cost,
        advice.priced_excess,
    )


def nominal_orders(policy: Policy) -> dict[str, list[float]]:
    """Play a policy once, with every stock and demand as expected.

    Args:
        policy: From `solve`, `guard` or `load_policy`.

    Returns:
        By lane, each period's order. `polars.DataFrame` takes it as it is. The orders are rounded
        to hide the solver's noise, by at most 0.02% of the order or of the demand that it serves.

    Raises:
        InfeasibleError: The policy has no rule.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> orders = robustock.nominal_orders(policy)["wholesaler → retailer"]
        >>> [round(order) for order in orders[:8]]
        [12, 0, 12, 0, 30, 7, 7, 7]
    """
    expect(policy, Policy, "policy")
    chain = policy.chain
    paths = play(chain, policy.require_rule(), expected(chain), policy.settings.shortage)
    lanes = zip(chain.lanes, chain.lane_units.tolist(), paths.orders[:, :, 0].tolist(), strict=True)
    return {
        chain.lane_label(lane): [
            _without_noise(order, unit, lane, period) for period, order in enumerate(orders)
        ]
        for lane, unit, orders in lanes
    }


def _without_noise(order: float, unit: float, lane: Lane, period: int) -> float:
    """Take a limit or a round number that is within the noise, and else keep five digits."""
    if lane.order_multiple:
        return float(f"{order:.12g}")
    size, most = max(unit, abs(order)), float(lane.max_order[period])
    digits = -math.floor(math.log10(size))
    nearest = min(most, lane.min_order, round(order, digits + 2), key=lambda to: abs(to - order))
    return (nearest if abs(nearest - order) <= _NOISE * size else round(order, digits + 4)) + 0.0
