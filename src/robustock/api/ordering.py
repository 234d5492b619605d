"""These functions say what a policy orders."""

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
    """This is the result of `todays_orders`.

    Attributes:
        period: This is today's period, counted from 1.
        table: This polars frame has a row for each lane: `node`, the supplier as `lane`, `order`,
            the period in which it `arrives`, its `arrival_date`, and what a guard was `advised`.
        warnings: These say what may make the orders wrong.
        assumptions: These say what the orders start from, although it was not stated.
        ceiling: For a guarded policy, the whole horizon can now cost at most this much, if the
            coming demand stays in the normal range.
        ceiling_instead: This is that ceiling with the orders of `instead`.
        guaranteed_cost: With `replan`, this is the new plan's guarantee from today on.
        priced_excess: For a guarded policy, the path so far has added this much to the guarantee by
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
        policy: `solve`, `guard` or `load_policy` returns it.
        observed: This file, or polars or pandas frame, has the columns `period`, `node`, `stock`
            and `demand`; see docs/one-item.md.
        replan: If true, the chain is solved again from the counted stock, the pipeline and the
            updated forecast. Where stock limits can no longer be kept, or a supplier must run
            short, the new plan drops that condition and says so.
        lookahead: The chain is solved again for only so many periods.
        instead: A guarded policy prices these other orders, which are by lane. One that puts a
            limit at risk has no ceiling.
        **settings: These say how to read a file: `sheet`, `header_line`, `encoding`, `decimal`.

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
        policy: `solve`, `guard` or `load_policy` returns it.

    Returns:
        Each lane's orders by period, which `polars.DataFrame` takes as they are. They are rounded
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
