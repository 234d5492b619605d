"""This module finds the normal range `auto`: the width, and the alpha, at which cost and ceiling
are least.

A wide range has a dear guarantee, and a narrow one pays for more excess.

The search tries 1, 0.5 and 0 times the chain's own width. It doubles the widest while that is best,
up to 16, and halves the gaps around the best down to an eighth. Those solves, about seven, share
the time limit. An interval with an infinite price keeps its own width, and its excess is left out
of the mean. A broken stock limit is charged as in tuning base stock, and the policy's message
reports it.

With `alphas`, each alpha gets such a search, and the best pair wins. Prices do not depend on alpha,
and a small alpha raises the guarantee, so the largest tends to win.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from robustock.chain.excess import by_side, excess_of
from robustock.chain.network import Chain
from robustock.chain.ranges import scaled_demand, with_scaled_stock
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import Invalid
from robustock.files.schema import amount, checked
from robustock.methods.training import TrainedSettings, TrainingCost, training_distribution
from robustock.policies.alpha import AlphaField, alpha_label
from robustock.policies.guard.prices import Prices
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.policy import Policy, RangeChoice
from robustock.simulation.metrics import breaks_limit
from robustock.simulation.play import play, total_cost

# Both are multiples of the chain's own width. The objective is flat near its minimum.
_FINEST_STEP, _WIDEST = 1 / 8, 16


def _weight(value: Any) -> float:
    if (weight := amount(value)) > 1:
        raise Invalid(f"expected a weight from 0 to 1, not {weight:g}")
    return weight


class GuardedSettings(TrainedSettings):
    normal_range: Literal["auto"] | None = None
    """With `auto`, the training runs choose the range's width. By default the chain's own range is
    kept.
    """
    ceiling_weight: Annotated[float, checked(_weight, float)] = 0.5
    """The range `auto` takes the width with the least `(1 - ceiling_weight) * mean cost +
    ceiling_weight * mean ceiling` on the training runs. Lower the weight to come closer to base
    stock's cost.
    """
    alphas: list[AlphaField] = Field(default_factory=list)
    """The range `auto` is chosen together with one of these alphas."""

    def during(self, periods: slice, horizon: int) -> Self:
        """A new plan keeps the range and the alpha that were chosen."""
        rest = super().during(periods, horizon)
        return rest.model_copy(update={"normal_range": None, "alphas": []})


class _Trial(NamedTuple):
    policy: Policy
    objective: float
    row: dict[str, Any]
    has_excess: bool = False
    broken_share: float = 0.0  # of the training runs, in which it breaks a stock limit


def choose_range(
    solve: Callable[[Chain, GuardedSettings], Policy],
    chain: Chain,
    settings: GuardedSettings,
    prices: Prices,
) -> Policy:
    """Return the best of the guarded policies that `solve` finds for some widths and alphas."""
    training, weight = TrainingCost(chain, settings), settings.ceiling_weight
    deadline = time.monotonic() + (settings.time_limit or math.inf)
    trials: list[_Trial] = []

    def attempt(scale: float, own: GuardedSettings) -> _Trial:
        if trials and settings.time_limit:
            own = own.model_copy(update={"time_limit": deadline - time.monotonic()})
        policy = solve(_scaled(chain, scale, prices), own)
        row = {"scale": scale, "alpha": alpha_label(own.alpha), "guarantee": policy.guaranteed_cost}
        if not isinstance(policy.rule, GuardedRule) or policy.guaranteed_cost is None:
            return _Trial(policy, math.inf, row)
        # An excess without a price is the same at every width, since its range is not scaled.
        known = np.nan_to_num(policy.rule.prices.amounts, posinf=0)
        uncertainty = Uncertainty(policy.chain)
        excess = known @ by_side(excess_of(uncertainty, uncertainty.deviations(training.draws)))
        paths = play(policy.chain, policy.rule, training.draws, own.shortage)
        cost, ceiling = total_cost(chain, paths).mean(), policy.guaranteed_cost + excess.mean()
        penalties = chain.cost_unit * training.penalty(paths).sum(axis=0)
        objective = (1 - weight) * cost + weight * ceiling + penalties.mean()
        row |= {"mean_cost": cost, "mean_ceiling": ceiling, "objective": objective}
        return _Trial(policy, objective, row, bool(excess.any()), breaks_limit(chain, paths).mean())

    can_scale = Uncertainty(_scaled(chain, 0, prices)).radius < Uncertainty(chain).radius
    given = [] if settings.alpha in (None, *settings.alphas) else [settings.alpha]
    is_cut_short = False
    for alpha in [*settings.alphas, *given] or [None]:
        tried: dict[float, _Trial] = {}
        while (scale := _next_scale(tried)) is not None and (can_scale.any() or not tried):
            if is_cut_short := bool(trials) and time.monotonic() >= deadline:
                break
            tried[scale] = attempt(scale, settings.model_copy(update={"alpha": alpha}))
            trials.append(tried[scale])

    best = min(trials, key=lambda trial: trial.objective)
    if best.policy.rule is None:
        return best.policy
    asked = {"time_limit": settings.time_limit, "train_on": training_distribution(chain, settings)}
    rows = [trial.row | {"chosen": trial is best} for trial in trials]
    policy = replace(
        best.policy,
        settings=best.policy.settings.model_copy(update=asked),
        range_choice=RangeChoice(chain, best.row["scale"], rows),
    )
    if best.broken_share:
        policy = policy.saying(
            "stock limits are kept only in the chosen range, and one was broken in "
            f"{best.broken_share:.1%} of the training runs"
        )
    if is_cut_short:
        return policy.saying("the time limit was reached, so another range may be better")
    return (
        policy if can_scale.any() else policy.saying("the range has no width that auto can scale")
    )


def _next_scale(tried: dict[float, _Trial]) -> float | None:
    """Start with the chain's own width, half of it and none. Then halve the gaps by the best."""
    if untried := [scale for scale in (1.0, 0.5, 0.0) if scale not in tried]:
        return untried[0]
    best = min(tried, key=lambda scale: tried[scale].objective)
    if tried[best].policy.rule is None:
        return None
    if best == max(tried) < _WIDEST and tried[best].has_excess:
        return 2 * best
    narrower = max((scale for scale in tried if scale < best), default=best)
    wider = min((scale for scale in tried if scale > best), default=best)
    other = max(narrower, wider, key=lambda scale: abs(scale - best))
    return (best + other) / 2 if abs(other - best) > _FINEST_STEP * max(best, 1) else None


def _scaled(chain: Chain, scale: float, prices: Prices) -> Chain:
    """Scale the intervals whose excess has a price. Demand keeps its mean and its deviation."""
    uncertainty = Uncertainty(chain)
    is_unpriced = np.isinf(prices.amounts).reshape(2, -1).any(axis=0)
    stocks, demands = (
        uncertainty.node[is_unpriced & kind]
        for kind in (uncertainty.is_stock, uncertainty.is_demand)
    )
    nodes = []
    for index, node in enumerate(chain.nodes):
        if index not in stocks:
            wider = with_scaled_stock(node, scale)  # it must not come to start with a backlog
            node = replace(wider, stock_low=max(wider.stock_low, min(node.stock_low, 0)))
        if node.demand and index not in demands:
            demand = replace(scaled_demand(node.demand, scale), deviation=node.demand.std)
            if not np.allclose(demand.expected, node.demand.expected):  # the range was cut at 0
                demand = replace(demand, mean=node.demand.expected)
            node = replace(node, demand=demand)
        nodes.append(node)
    return replace(chain, nodes=tuple(nodes))
