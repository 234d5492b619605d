"""This module defines an advisor's orders under the guarantee of AARC or GRC."""

from dataclasses import replace
from functools import cache

import numpy as np

from robustock.chain.linear import LINEAR_TERMS, check_provable
from robustock.chain.network import Chain
from robustock.chain.order_periods import payable_periods, prepaid
from robustock.chain.shortage import check_plannable
from robustock.chain.targets import priced
from robustock.errors import InputError
from robustock.methods.auto_range import GuardedSettings, choose_range
from robustock.methods.base_stock import read_base_stock, tuned_base_stock
from robustock.methods.method import Method, size_of_a_search
from robustock.methods.robust import counterpart, slopes
from robustock.methods.training import TrainingCost
from robustock.optimize.order_periods import check_fixed_costs
from robustock.optimize.responses import find_prices
from robustock.policies.affine import AffineRule
from robustock.policies.forms import to_form
from robustock.policies.guard.price_table import read_prices
from robustock.policies.guard.prices import Prices
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.policy import Policy
from robustock.policies.rule import Rule
from robustock.policies.settings import Settings
from robustock.policies.table import StoredRule
from robustock.simulation.play import play, total_cost

# A guard is worth a message if it costs this many times as much as its fallback, or its advisor.
_OVER_FALLBACK, _OVER_ADVISOR = 1.01, 1.1


def _check(chain: Chain, settings: GuardedSettings) -> None:
    if settings.alphas and not settings.normal_range:
        raise InputError("alphas are chosen together with the range, so normal_range must be auto")
    check_guardable(chain, settings)


def check_guardable(chain: Chain, settings: Settings) -> None:
    if not chain.has_exact_records:
        raise InputError(
            "guarded needs exact stock records, since the guard must know what each period has "
            "cost; with late or wrong records, use aarc or grc"
        )
    check_plannable(chain, settings.shortage)
    check_fixed_costs(chain)


def _find(chain: Chain, settings: GuardedSettings) -> Policy:
    _check(chain, settings)
    payable = payable_periods(chain)

    # The advisor and the prices depend on the periods with an order, but not on the range's width.
    @cache
    def open_in(periods: bytes) -> Chain:
        return prepaid(chain, np.frombuffer(periods, dtype=bool).reshape(payable.shape))

    advisor = cache(lambda own: tuned_base_stock(own, settings))
    prices = cache(lambda own: find_prices(own, settings.shortage))

    def solve(ranged: Chain, own: GuardedSettings) -> Policy:
        robust = counterpart(ranged, own)
        if robust.rule is None:
            return robust
        periods = robust.require_affine_rule().order_periods & payable
        closed = open_in(periods.tobytes())
        rule = advisor(closed).in_range_of(ranged)
        rule = replace(rule, may_order=rule.may_order * (periods | ~payable))
        return guarded(robust, rule, prices(closed))

    if settings.normal_range:
        # What has a price without any order that has a fixed cost has one with any periods.
        least_open = open_in(np.zeros_like(payable).tobytes())
        policy = choose_range(solve, chain, settings, prices(least_open))
    else:
        policy = solve(chain, settings)
    if not isinstance(rule := policy.rule, GuardedRule):
        return policy
    return policy.saying(cause) if (cause := _why_dear(policy, rule)) else policy


def _why_dear(policy: Policy, rule: GuardedRule) -> str | None:
    """Say whether the advisor or the guarantee makes the policy dear on the training runs."""
    chain, settings = policy.chain, policy.settings
    assert isinstance(settings, GuardedSettings)
    training, unit = TrainingCost(chain, settings), chain.cost_unit * chain.quantity_unit
    # A limit that the guard breaks outside its range is no cost of the guarantee.
    own = float(total_cost(chain, play(chain, rule, training.draws, settings.shortage)).mean())
    fallback, advisor = unit * training(rule.fallback), unit * training(rule.advisor)
    name = "aarc" if settings.alpha is None else "grc"
    rival = ""
    if own > _OVER_FALLBACK * fallback > 0:
        rival = f"{name} has the same guarantee, and cost {1 - fallback / own:.0%} less"
    if rival and advisor > fallback:
        return f"base stock is a poor advisor on this chain: {rival} on the training runs"
    if not own > _OVER_ADVISOR * advisor > 0:
        return None
    remedy = "a narrower normal range, or the range auto, would lower that"
    if choice := policy.range_choice:
        if not (choice.scale and settings.ceiling_weight):
            return None  # No setting is left that would narrow the range.
        remedy = "a lower ceiling_weight favours a narrower normal range, which would lower that"
    cause = (
        f"keeping the guarantee cost {own / advisor - 1:.0%} more than base stock alone on the "
        f"training runs; {remedy}"
    )
    return f"{cause}; {rival} than guarded" if rival else cause


def guarded(policy: Policy, advisor: Rule, prices: Prices | None = None) -> Policy:
    """Guard an advisor by a policy that has a certificate, or replace a guarded policy's
    advisor.
    """
    check_provable(policy.chain, "a guarded policy")
    chain, rule = policy.chain, policy.require_rule()
    if isinstance(rule, GuardedRule):
        prices, rule = rule.prices, rule.fallback
    if not isinstance(rule, AffineRule) or not rule.cost_bound or policy.certified_cost is None:
        raise InputError(f"a {policy.settings.method} policy has no certificate to guard with")
    settings = GuardedSettings.parse(dict(policy.settings) | {"method": "guarded"})
    _check(chain, settings)
    fallback, shortage = to_form(chain, rule, "demand"), settings.shortage
    prices = prices or find_prices(prepaid(priced(chain), fallback.order_periods), shortage)
    guard = GuardedRule(priced(chain), fallback, advisor, policy.certified_cost, shortage, prices)
    # The new settings no longer tell that the guarantee is that of a fixed plan.
    solver = policy.solver | ({} if policy.settings.is_adjustable else {"fixed_plan": True})
    return replace(policy, settings=settings, rule=guard, solver=solver)


def read_guarded(stored: StoredRule, advisor: Rule) -> GuardedRule:
    if stored.guarantee is None:
        raise ValueError("it has no guarantee")
    fallback = stored.affine(has_certificate=True)
    closed = prepaid(stored.chain, fallback.order_periods)
    prices = read_prices(replace(stored, chain=closed)) or find_prices(closed, stored.shortage)
    return GuardedRule(stored.chain, fallback, advisor, stored.guarantee, stored.shortage, prices)


METHODS = [
    Method(
        name="guarded",
        title="Guarded",
        description="Base stock's orders, overruled only where they could break AARC's guarantee. "
        "Outside the normal range, each piece adds at most its price to that.",
        rank=90,
        find=_find,
        read_rule=lambda stored: read_guarded(stored, read_base_stock(stored)),
        settings=GuardedSettings,
        check=_check,
        size=lambda chain, settings: slopes(chain, settings) + size_of_a_search(chain, settings),
        terms=(*LINEAR_TERMS, "fixed_cost"),
        allows_alpha=True,
        is_refined=True,
        uses_range=True,
        has_certificate=True,
        chooses_range=True,
        can_replan=True,
        trains_on="normal_range",
        playing_effort=10,
    )
]
