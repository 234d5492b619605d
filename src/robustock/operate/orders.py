"""Today's orders, from a stored policy and what has happened since its start."""

from dataclasses import dataclass, field, replace

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.files.text import figure
from robustock.methods.registry import method_named
from robustock.operate.folding import Situation, first_orders, replan
from robustock.operate.observed import Observed
from robustock.policies.certificate import TOLERANCE
from robustock.policies.guard.rule import Guard
from robustock.policies.policy import Policy
from robustock.policies.rule import Seen, started
from robustock.policies.sourcing import lead_times, time_to_customer
from robustock.simulation.engine import Paths, play
from robustock.simulation.metrics import NOISE


@dataclass
class Advice:
    period: int
    orders: Array  # lane
    guaranteed_cost: float | None  # of a new plan, over its own periods
    warnings: list[str] = field(default_factory=list)
    # Of a guarded policy: what its advisor proposed, and the most that the horizon can now cost.
    advised: Array | None = None
    ceiling: float | None = None
    allowed_cost: float | None = None  # how far the guard may let the ceiling rise for its advisor


class _Replay:
    """The rule, with the orders that were really placed."""

    def __init__(self, policy: Policy, observed: Observed) -> None:
        self.rule, self.observed = started(policy.require_rule(), 1), observed
        self.asked = np.zeros(observed.order.shape)
        self.today: Seen | None = None

    def orders(self, period: int, seen: Seen) -> Array:
        if period > self.observed.today:
            return np.zeros_like(seen.ordered[:, 0])
        self.today = replace(
            seen, deviations=seen.deviations.copy(), demand_deviations=seen.demand_deviations.copy()
        )
        self.asked[:, period + 1] = self.rule.orders(period, self.today)[:, 0]
        placed = self.observed.order[:, period + 1]
        return np.where(np.isnan(placed), self.asked[:, period + 1], placed)[:, None]


def advise(policy: Policy, observed: Observed, *, anew: bool, lookahead: int | None) -> Advice:
    chain, today = policy.chain, observed.today
    if anew and not method_named(policy.settings.method).can_replan:
        raise InputError(f"a policy of {policy.settings.method} cannot be planned anew")
    if not chain.has_exact_records:
        raise InputError("this policy is for a study of wrong records; solve one without `records`")
    draws, replay = _as_run(policy, observed), _Replay(policy, observed)
    # What was really ordered counts in full, even if it was above a limit.
    lanes = tuple(
        replace(lane, max_order=np.fmax(lane.max_order, placed[1:]))
        for lane, placed in zip(chain.lanes, observed.order, strict=True)
    )
    shortage, counted = policy.settings.shortage, observed.stock[:, 1:]
    paths = play(replace(chain, lanes=lanes), replay, draws, shortage, counted)
    assert replay.today is not None
    warnings = chain.warnings + _outside_range(policy, draws, replay.today.demand_deviations[:, 0])
    warnings += _too_short(policy, min(chain.horizon - today, lookahead or chain.horizon))
    for column in observed.unused_columns:
        warnings.append(
            f"the column '{column}' was not used; stock, demand, order and arriving are"
        )
    noise = NOISE * chain.lane_units

    if not anew:
        orders = paths.orders[:, today, 0]
        lanes_today = zip(chain.lanes, paths.wanted[:, today, 0], orders, noise, strict=True)
        for lane, asked, order, least in lanes_today:
            if abs(asked - order) > least:
                label = chain.lane_label(lane)
                warnings.append(
                    f"the rule asked for {figure(asked)} on {label}; cut to {figure(order)}"
                )
        if np.isfinite(observed.arriving).any():
            warnings.append("only --replan uses the column arriving")
        if policy.guaranteed_cost is not None:
            warnings += _off_the_rule(policy, observed, replay, paths)
        advice = Advice(today + 1, np.where(orders > noise, orders, 0), None, warnings)
        if isinstance(guard := replay.rule, Guard):
            advice.advised = guard.advised[:, today, 0]
            advice.ceiling, doubts = _ceiling(policy, guard, paths, today)
            advice.allowed_cost = None if advice.ceiling is None else float(guard.allowed[0])
            warnings += doubts
        return advice

    now = Situation.of(chain, today, replay.today)
    stated = np.isfinite(observed.arriving[:, today + 1 :]).sum(axis=1) > 0
    arriving = np.where(stated[:, None], np.nan_to_num(observed.arriving[:, 1:]), now.arriving)
    for index, lane in enumerate(chain.lanes):
        under_way = observed.order[index, max(today - chain.arrival_delay(lane), 0) + 1 : today + 1]
        if np.isnan(under_way).any() and not stated[lane.node]:
            label = chain.lane_label(lane)
            warnings.append(f"no order or arriving is given for {label}; assumed the stored rule's")
    plan = replan(chain, policy.settings, replace(now, arriving=arriving), lookahead)
    orders = first_orders(plan)
    warnings += filter(None, [plan.message])
    return Advice(today + 1, np.where(orders > noise, orders, 0), plan.guaranteed_cost, warnings)


def _ceiling(
    policy: Policy, guard: Guard, paths: Paths, today: int
) -> tuple[float | None, list[str]]:
    """Today's ceiling, if there is one, and warnings."""
    assert policy.guaranteed_cost is not None
    chain, ceiling = policy.chain, float(guard.ceiling[0])
    below, above = (risk[:, 0] for risk in guard.limits_at_risk())
    if policy.settings.shortage != "borrow":
        # The ceiling counts on every order leaving on time, also those that are under way.
        lately = paths.stock[:, max(today - chain.longest_lead - 1, 0) : today, 0]
        owes = lately.min(axis=1, initial=0) < -NOISE * chain.node_units
        if short := [chain.names[node] for node in chain.suppliers if below[node] or owes[node]]:
            return None, [
                f"{', '.join(short)} may be unable to ship on time, so there is no ceiling today, "
                "and the guarantee no longer binds"
            ]
    warnings = [
        f"the {limit} of {chain.names[node]} may be broken even in the normal range"
        for limit, risk in (("min_stock", below), ("max_stock", above))
        for node in np.flatnonzero(risk)
    ]
    if ceiling > policy.guaranteed_cost * (1 + 10 * TOLERANCE):
        warnings.append(f"the guarantee of {figure(policy.guaranteed_cost)} can no longer be kept")
    return ceiling, warnings


def _too_short(policy: Policy, periods: int) -> list[str]:
    chain = policy.chain
    lead = time_to_customer(chain, lead_times(chain, by_speed=True))
    late = [name for name, time in zip(chain.names, lead, strict=True) if periods <= time < np.inf]
    if not late:
        return []
    return [
        f"the plan ends before an order of {', '.join(late)} could reach a customer, so it "
        "provides for nothing after that; plan further ahead"
    ]


def _as_run(policy: Policy, observed: Observed) -> dynamics.Realizations:
    chain, middle = policy.chain, dynamics.expected(policy.chain)
    for node, stock in zip(chain.nodes, observed.stock[:, 0], strict=True):
        if np.isnan(stock) and node.stock_low < node.stock_high:
            raise InputError(f"{observed.source}: the stock of {node.name} in period 0 is missing")
    stock, demand = observed.stock[:, :1], observed.demand[list(chain.demands), 1:, None]
    return dynamics.Realizations(
        np.where(np.isnan(stock), middle.initial_stock, stock),
        np.where(np.isnan(demand), middle.demand, demand),
    )


def _outside_range(policy: Policy, draws: dynamics.Realizations, deviations: Array) -> list[str]:
    chain, uncertainty = policy.chain, Uncertainty(policy.chain)
    values = np.concatenate([draws.initial_stock.ravel(), draws.demand.ravel()])
    warnings = []
    for k in np.flatnonzero(np.abs(deviations) > uncertainty.radius + 1e-9 * chain.quantity_unit):
        name, period = chain.names[uncertainty.node[k]], uncertainty.period[k] + 1
        what = f"demand of {name} in period {period}" if period else f"initial stock of {name}"
        low, high = (
            figure(values[k] - deviations[k] + side * uncertainty.radius[k]) for side in (-1, 1)
        )
        warnings.append(f"{what} was {figure(values[k])}, outside the normal range {low} to {high}")
    if not warnings and not uncertainty.contains(deviations[:, None])[0]:
        warnings.append(
            "the demands together have left the budget or ellipsoid of the normal range"
        )
    return warnings


def _off_the_rule(policy: Policy, observed: Observed, replay: _Replay, paths: Paths) -> list[str]:
    """The guarantee assumes that the rule was followed and that no stock went astray."""
    chain = policy.chain
    rounding = 0.02 * chain.quantity_unit
    tail = "the guarantee does not allow for that, but --replan does"
    if isinstance(replay.rule, Guard):
        tail = "today's orders allow for that"
    warnings = [
        f"the stock of {name} is {gap:+.5g} off what its orders and demands explain; {tail}"
        for name, gap in zip(chain.names, paths.found[:, 0], strict=True)
        if abs(gap) > rounding
    ]
    for lane, gaps in zip(chain.lanes, observed.order - replay.asked.clip(min=0), strict=True):
        if np.any(np.abs(gaps) > rounding):
            warnings.append(f"past orders on {chain.lane_label(lane)} were not the rule's; {tail}")
    return warnings
