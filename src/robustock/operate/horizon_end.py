"""This module finds when the end of a plan starts to lower its orders."""

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, landed_costs
from robustock.chain.targets import priced
from robustock.policies.policy import Policy
from robustock.policies.sourcing import lane_lead_times, lead_times, time_to_customer

_REMEDY = "solve again with a horizon, or a --lookahead, that reaches further"


def end_warnings(policy: Policy, periods: int) -> list[str]:
    """Warn of the plan's end, for a plan with so many periods left, today included."""
    chain = policy.chain
    lead = time_to_customer(chain, lead_times(chain, by_speed=True))
    late = [name for name, time in zip(chain.names, lead, strict=True) if periods <= time < np.inf]
    reach = _reach(priced(chain), policy.settings.shortage)
    if policy.certified_cost is not None:  # a robust rule tapers off one order sooner
        reach += chain.longest_wait + 1
    near = dict.fromkeys(
        chain.names[lane.node]
        for lane, time in zip(chain.lanes, reach, strict=True)
        if periods <= time < np.inf and chain.names[lane.node] not in late
    )
    noun = "periods" if periods > 1 else "period"
    texts = [
        (
            late,
            "the plan ends before an order of {} could reach a customer, so it provides for "
            "nothing after that",
        ),
        (
            near,
            f"the plan ends in {periods} {noun} and runs stock down towards "
            "that, so today's order of {} may be too low if the business goes on",
        ),
    ]
    return [f"{text.format(', '.join(names))}; {_REMEDY}" for names, text in texts if names]


def _reach(chain: Chain, shortage: Shortage) -> Array:
    """Return by lane the periods in which today's order is still being sold, or is not worth it.

    That is its way to the customer, the time until the next order, and the time that a lot and the
    safety stock last. In the last periods, a backlog may also cost less than buying.
    """
    sellers, lead = list(chain.demands), lane_lead_times(chain)
    backlog = chain.node_values("backlog_cost")[sellers, -1]
    unserved = np.divide(landed_costs(chain)[sellers], backlog, out=0 * backlog, where=backlog > 0)
    unserved = np.floor(np.nan_to_num(unserved, posinf=0)) * (shortage != "lost_sales")
    flow = np.maximum(dynamics.mean_demand(chain)[sellers], 1e-9 * chain.quantity_unit)
    spread = np.array([each.std.mean() for each in chain.demands.values()]) / flow
    reach = np.full(len(chain.lanes), np.inf)
    for index, lane in enumerate(chain.lanes):
        if (served := np.isfinite(lead[index, sellers])).any():
            cover = lead[index, sellers][served] + chain.longest_wait + 1
            safety = np.floor(3 * spread[served] * np.sqrt(cover))
            used = (chain.usage[lane.node, sellers] * flow)[served].sum()
            holding = max(chain.nodes[lane.node].holding_cost.mean(), 1e-9 * chain.cost_unit)
            economic = np.sqrt(2 * lane.fixed_cost.mean() * used / holding)
            lot = max(lane.min_order, lane.order_multiple, economic) // used
            reach[index] = (cover + safety + unserved[served]).max() + lot
    return reach
