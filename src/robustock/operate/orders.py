"""This module finds today's orders from a stored policy and what has happened since its start."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain.dates import date_of
from robustock.chain.network import Chain
from robustock.chain.supply import terms_of
from robustock.chain.targets import targets
from robustock.errors import InputError
from robustock.files.text import figure
from robustock.methods.registry import method_named
from robustock.operate import surprises
from robustock.operate.assumptions import amounts_from, assumptions, closed_lanes, roundings
from robustock.operate.ceiling import ceiling_moves, other_orders, priced_excess, todays_ceiling
from robustock.operate.folding import Situation, first_orders, replan
from robustock.operate.horizon_end import end_warnings
from robustock.operate.observed import Observed
from robustock.operate.replay import Replay
from robustock.operate.unseen import fit_for_terms
from robustock.policies.guard.rule import Guard
from robustock.policies.policy import Policy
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
    lowest_ceiling: float | None = None  # if the advisor were ignored from today
    # By cause, "counts" or "orders": how far it has moved `ceiling` and `lowest_ceiling`.
    ceiling_moves: dict[str, dict[str, float]] = field(default_factory=dict)
    ceiling_instead: float | None = None  # with the orders that were asked about
    priced_excess: float | None = None  # what leaving the normal range has added to the guarantee
    date: str | None = None
    assumptions: list[str] = field(default_factory=list)
    # What the orders start from, by node. The pipeline is also by the period of arrival.
    stock: dict[str, float] = field(default_factory=dict)
    pipeline: dict[str, dict[int, float]] = field(default_factory=dict)

    def by_lane(self, chain: Chain) -> list[dict[str, Any]]:
        rows = []
        for index, lane in enumerate(chain.lanes):
            row: dict[str, Any] = {"node": chain.names[lane.node], "lane": lane.name}
            row["order"] = float(self.orders[index])
            if self.advised is not None:
                row["advised"] = float(self.advised[index])
            arrives = self.period + chain.arrival_delay(lane)
            rows.append(row | {"arrives": arrives, "arrival_date": date_of(chain, arrives)})
        return rows


def advise(
    policy: Policy,
    observed: Observed,
    *,
    anew: bool,
    lookahead: int | None,
    instead: Mapping[str, float] | None = None,
) -> Advice:
    """`instead` has other orders for today, by the lane's name, which a guard is to price."""
    chain, today, method = policy.chain, observed.today, method_named(policy.settings.method)
    if anew and not method.can_replan:
        raise InputError(f"a policy of {policy.settings.method} cannot be planned anew")
    if not chain.has_exact_records:
        raise InputError("this policy is for a study of wrong records; solve one without `records`")
    observed, notes = fit_for_terms(policy, observed, anew=anew)
    replay = Replay(policy, observed)
    if instead and (anew or chain.has_lots or not isinstance(replay.rule, Guard)):
        raise InputError(
            "--instead: only a guarded policy without lots, and without --replan, has a ceiling "
            "that can price another order"
        )
    warnings = []
    # The message says whether a fill rate is missed, what is ignored, and what has no guarantee.
    is_partial = chain.has_lots or any(term in method.ignores for term in terms_of(chain))
    if policy.message and (targets(chain) or (is_partial and not anew)):
        warnings.append(f"about this policy: {policy.message}")
    warnings += chain.warnings + surprises.outside_range(replay)
    periods = min(chain.horizon - today, lookahead or chain.horizon)
    warnings += end_warnings(policy, periods)
    for column in observed.unused_columns:
        warnings.append(
            f"the column '{column}' was not used; stock, demand, order and arriving are"
        )

    now = Situation.of(chain, today, replay.seen)
    if anew:
        warnings += surprises.miscounts(replay, anew=True)
        warnings += surprises.pipeline_warnings(replay, now.arriving)
        stated = np.nan_to_num(observed.arriving[:, 1:])
        now = now.with_pipeline(chain, observed.states_pipeline, stated)
        advice = _planned_anew(policy, now, lookahead)
    else:
        advice = _by_the_rule(replay, instead)
    nodes = list(enumerate(chain.names))
    return replace(
        advice,
        orders=np.where(advice.orders > NOISE * chain.lane_units, advice.orders, 0),
        warnings=warnings + advice.warnings,
        date=date_of(chain, today + 1),
        assumptions=assumptions(replay, now, anew=anew) + notes + advice.assumptions,
        stock={name: float(now.stock[node]) for node, name in nodes},
        pipeline={
            name: amounts_from(chain, node, now.arriving[node], today) for node, name in nodes
        },
    )


def _planned_anew(policy: Policy, now: Situation, lookahead: int | None) -> Advice:
    plan = replan(policy.chain, policy.settings, now, lookahead)
    unrounded, orders = first_orders(policy.chain, now, plan)
    warnings = [plan.message] if plan.message else []
    notes = roundings(policy.chain, unrounded, orders)
    return Advice(now.period + 1, orders, plan.guaranteed_cost, warnings, assumptions=notes)


def _by_the_rule(replay: Replay, instead: Mapping[str, float] | None) -> Advice:
    chain, paths, today = replay.policy.chain, replay.paths, replay.today
    wanted, cut, orders = (
        each[:, today, 0] for each in (paths.wanted, paths.unrounded, paths.orders)
    )
    warnings = [
        f"the rule asked for {figure(asked)} on {chain.lane_label(lane)}; cut to {figure(order)}"
        for lane, asked, order, unit in zip(chain.lanes, wanted, cut, chain.lane_units, strict=True)
        if abs(asked - order) > NOISE * unit
    ]
    if np.isfinite(replay.observed.arriving).any():
        warnings.append("only --replan uses the column arriving")
    warnings += surprises.miscounts(replay, anew=False) + surprises.other_orders_placed(replay)
    notes = closed_lanes(replay.policy, today) + roundings(chain, cut, orders)
    advice = Advice(today + 1, orders, None, warnings, assumptions=notes)
    if not isinstance(guard := replay.rule, Guard):
        return advice
    advice.advised = guard.advised[:, today, 0]
    advice.ceiling, ceiling_warnings = todays_ceiling(replay)
    advice.priced_excess, unpriced = priced_excess(replay)
    warnings += unpriced + ceiling_warnings
    others = other_orders(chain, orders, instead or {})
    if advice.ceiling is not None:
        advice.allowed_cost = float(guard.allowed[0])
        advice.lowest_ceiling = float(guard.lowest_ceiling()[0])
        advice.ceiling_moves = ceiling_moves(replay)
        if instead and np.isfinite(priced := guard.lowest_ceiling(others[:, None])[0]):
            advice.ceiling_instead = float(priced)
    if instead and advice.ceiling_instead is None:
        warnings.append(
            "the orders of --instead have no ceiling: no plan was found that starts with them, "
            "and keeps the limits and every supplier in stock"
        )
    return advice
