"""An advisor's orders under the guarantee of AARC or GRC."""

from dataclasses import replace

from robustock.chain.network import Chain
from robustock.chain.shortage import check_plannable
from robustock.chain.targets import priced
from robustock.errors import InputError
from robustock.methods.base_stock import read_base_stock, tuned_base_stock
from robustock.methods.method import Method, size_of_a_search
from robustock.methods.robust import counterpart, slopes
from robustock.methods.training import TrainedSettings, TrainingCost
from robustock.policies.affine import AffineRule
from robustock.policies.forms import to_form
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.policy import Policy
from robustock.policies.rule import Rule
from robustock.policies.table import StoredRule


def _check(chain: Chain, settings: TrainedSettings) -> None:
    if not chain.has_exact_records:
        raise InputError(
            "guarded needs exact stock records, since the guard must know what each period has "
            "cost; with late or wrong records, use aarc or grc"
        )
    check_plannable(chain, settings.shortage)


def _find(chain: Chain, settings: TrainedSettings) -> Policy:
    _check(chain, settings)
    robust = counterpart(chain, settings)
    if robust.rule is None:
        return robust
    policy, cost = guarded(robust, tuned_base_stock(chain, settings)), TrainingCost(chain, settings)
    own, fallback = cost(policy.require_rule()), cost(robust.rule)
    if own > 1.01 * fallback > 0 and not policy.message:
        rival = "aarc" if settings.alpha is None else "grc"
        message = (
            f"base stock is a poor advisor on this chain: {rival} has the same guarantee, and cost "
            f"{1 - fallback / own:.0%} less on the training runs"
        )
        return replace(policy, message=message)
    return policy


def guarded(policy: Policy, advisor: Rule) -> Policy:
    """From a policy with a certificate, or a guarded one whose advisor is to be replaced."""
    chain, rule = policy.chain, policy.require_rule()
    rule = rule.fallback if isinstance(rule, GuardedRule) else rule
    if not isinstance(rule, AffineRule) or not rule.cost_bound or policy.certified_cost is None:
        raise InputError(f"a {policy.settings.method} policy has no certificate to guard with")
    settings = TrainedSettings.parse(dict(policy.settings) | {"method": "guarded"})
    _check(chain, settings)
    fallback = to_form(chain, rule, "demand")
    guard = GuardedRule(priced(chain), fallback, advisor, policy.certified_cost, settings.shortage)
    return replace(policy, settings=settings, rule=guard)


def _read_rule(stored: StoredRule) -> GuardedRule:
    if stored.guarantee is None:
        raise ValueError("it has no guarantee")
    fallback, advisor = stored.affine(has_certificate=True), read_base_stock(stored)
    return GuardedRule(stored.chain, fallback, advisor, stored.guarantee, stored.shortage)


METHODS = [
    Method(
        name="guarded",
        title="Guarded",
        description="Base stock's orders, overruled only where they could break AARC's guarantee.",
        rank=90,
        find=_find,
        read_rule=_read_rule,
        settings=TrainedSettings,
        check=_check,
        size=lambda chain, settings: slopes(chain, settings) + size_of_a_search(chain, settings),
        allows_alpha=True,
        is_refined=True,
        uses_range=True,
        has_certificate=True,
        can_replan=True,
        trains_on="normal_range",
        playing_effort=10,
    )
]
