"""Under local control (section 3.5), each node solves its own AARC against its customers'
orders.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain, Demand, Records
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.method import Method
from robustock.methods.training import TrainedSettings, TrainingRuns, training_draws
from robustock.optimize.solve import solve_robust
from robustock.policies.affine import AffineRule, Coefficients
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.policies.table import StoredRule
from robustock.simulation.play import play


class ObservedSettings(TrainedSettings):
    training_runs: TrainingRuns = 50
    """The bounds are the extremes of this many runs, so they widen with more. The default is the
    paper's.
    """


def local_control(chain: Chain, settings: Settings) -> Policy:
    """Solve the customers first.

    A short supplier ships anyway, so nobody depends on the rules upstream.
    """
    n = chain.horizon
    draws = training_draws(chain, settings) if isinstance(settings, TrainedSettings) else None
    nominal, reach = np.zeros((2, len(chain.lanes), n))
    slopes = sparse.lil_array((nominal.size, len(chain.nodes) * (n + 1)))
    centres = np.zeros((len(chain.nodes), n + 1))
    guarantee, refined, status, message = 0.0, True, "optimal", None
    deadline = time.monotonic() + (settings.time_limit or 0)

    def rule() -> AffineRule:
        return AffineRule(Coefficients(nominal, slopes.tocsr()), None, "outflow", centres.ravel())

    for node in reversed(range(len(chain.nodes))):
        lanes = chain.lanes_into(node)
        if not lanes:
            message = f"local control needs a supplier for every node; {chain.names[node]} has none"
            return Policy(chain, settings, "infeasible", message=message)
        if draws is None:
            orders = np.stack([nominal - reach, nominal + reach], axis=-1)
        else:
            orders = play(chain, rule(), draws).orders
        own = _alone(chain, node, _outflow_range(chain, node, orders))
        left = settings.time_limit and max(deadline - time.monotonic(), 1e-9)
        policy = solve_robust(own, settings.model_copy(update={"time_limit": left}))
        if policy.message:
            status, message = policy.status, f"{chain.names[node]} on its own: {policy.message}"
        if policy.guaranteed_cost is None:
            return Policy(chain, settings, status, message=message)
        order, uncertainty = policy.require_affine_rule().order, Uncertainty(own)
        centres[node], nominal[lanes] = uncertainty.centre, order.nominal
        for index, lane in enumerate(lanes):
            reach[lane] = uncertainty.spread(order.dense_slopes(index))
            signals = slice(node * (n + 1), (node + 1) * (n + 1))
            slopes[lane * n : (lane + 1) * n, signals] = order.dense_slopes(index)
        guarantee += policy.guaranteed_cost
        refined &= policy.refined
    # Observed bounds can be exceeded inside the normal range, so they promise nothing.
    promise = guarantee if draws is None and chain.has_exact_records else None
    return Policy(chain, settings, status, promise, message, refined=refined, rule=rule())


def _outflow_range(chain: Chain, node: int, orders: Array) -> Demand:
    """Return the bounds of what leaves the node's stock. `orders` is by lane, period and sample."""
    shipped = np.zeros(orders.shape[1:])
    for index in chain.lanes_out_of(node):
        lane = chain.lanes[index]
        taken = dict(lane.takes)[node] * orders[index]
        shipped += dynamics.delay(chain.horizon, chain.departure_delay(lane)) @ taken
    low, high = shipped.min(axis=1), shipped.max(axis=1)
    if demand := chain.demands.get(node):
        late = dynamics.delay(chain.horizon, chain.demand_delay(node))
        radius = dynamics.demand_reach(demand)
        low, high = low + late @ (demand.centre - radius), high + late @ (demand.centre + radius)
    return Demand(low, high)


def _alone(chain: Chain, node: int, outflow: Demand) -> Chain:
    lanes = tuple(
        replace(lane, node=0, supplier=None, components=(), info_delay=chain.departure_delay(lane))
        for lane in chain.lanes
        if lane.node == node
    )
    own = replace(chain.nodes[node], demand=outflow, manufacturing_delay=0, records=Records())
    return Chain(chain.horizon, (own,), lanes, chain.cost_bound)


_local = partial(
    Method,
    find=local_control,
    read_rule=StoredRule.affine,
    terms=("components", "transit_holding_cost"),
    is_refined=True,
    uses_range=True,
    is_local=True,
    compared_with="aarc",
)
METHODS = [
    _local(
        name="local_theoretical",
        title="Local, derived bounds",
        description="Each node plans alone, for the largest and smallest orders its customers' "
        "rules allow.",
        rank=40,
    ),
    _local(
        name="local_actual",
        title="Local, observed bounds",
        description="Each node plans alone, for the largest and smallest orders seen in training "
        "runs.",
        rank=50,
        settings=ObservedSettings,
        trains_on="each_distribution",
    ),
]
