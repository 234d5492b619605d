"""These functions find a policy, and change its form."""

import logging
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from robustock.chain.network import Chain
from robustock.chain.warnings import chain_warnings
from robustock.errors import Invalid, at, expect, unknown
from robustock.logs import warn
from robustock.methods.guarded import guarded
from robustock.methods.method import Method
from robustock.methods.registry import all_methods, find_policy, method_named, parse_settings
from robustock.policies.advisor import Advisor, FunctionRule
from robustock.policies.forms import to_form
from robustock.policies.policy import Policy
from robustock.policies.settings import SolverSettings, slack_warning
from robustock.simulation.distributions import described

log = logging.getLogger(__name__)


def solve(
    chain: Chain,
    method: str = "aarc",
    *,
    alpha: float | Mapping[str, Any] | None = None,
    refine: bool = True,
    slack: float = 0.0,
    solver: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    shortage: str = "borrow",
) -> Policy:
    """Find an ordering policy for a chain.

    Args:
        chain: `load_chain` returns it.
        method: This is "rc", "aarc", "grc", "guarded", "base_stock" or another of docs/methods.md.
        alpha: For "grc", it says how fast constraints may break outside the normal range. It is a
            number, or a mapping by family of constraints. With it, "guarded" keeps GRC's guarantee
            in place of AARC's.
        refine: If true, a second solve picks a rule with a low mean cost among those with the best
            guarantee.
        slack: The guarantee may rise by this share, for a lower mean cost.
        solver: It has the keys of a study's section `solver`, such as `time_limit`.
        options: These are a method's own keys: `target` for love, `targets` for improved_love, and
            `train_on` (a distribution) and `training_runs` for those that are tuned. Guarded also
            takes `normal_range` ("auto"), `ceiling_weight` and `alphas`; see docs/guard.md.
        shortage: The policy is planned for this mode: "borrow", "ration" or "lost_sales".

    Returns:
        The `Policy`. If none was found, it has no rule, and `status` and `message` say why.

    Raises:
        InputError: An argument is wrong, or the problem is too large.

    Example:
        >>> chain = robustock.load_chain("config/chains/test-case.yaml")
        >>> round(robustock.solve(chain, "aarc").guaranteed_cost)
        1410
    """
    expect(chain, Chain, "chain")
    with at("solver"):
        given = SolverSettings.parse(solver).model_dump()
    given |= {"method": method, "alpha": alpha, "refine": refine, "slack": slack}
    given["shortage"] = shortage
    chosen = method_named(method)
    with at("options"):
        given |= _options(chosen, {} if options is None else options, chain)
    settings = parse_settings(given)
    if warning := slack_warning(settings.slack):
        log.warning("slack: %s", warning)
    warn(chain_warnings(chain, settings.shortage))
    return find_policy(chain, settings)


def guard(policy: Policy, advisor: Advisor) -> Policy:
    """Follow your own rule, as far as that keeps a policy's guarantee.

    A function cannot be stored, so store `policy`, and call `guard` again after loading it.

    Args:
        policy: Its method is rc, aarc, grc or guarded.
        advisor: This function turns a `State` into each lane's order: a number, or an array with
            one for each run. A lane is named as in `nominal_orders`, or by its node if that has no
            other. Orders are first cut to 0 and to the lane's limits.

    Returns:
        A `Policy` with the same guarantee, and with `excess_prices`. It cannot be stored, since it
        holds a function.

    Raises:
        InputError: The policy is of another method, or the chain has wrong or late records, a
            random lead time or a shelf life.
        InfeasibleError: The policy has no rule.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> idle = robustock.guard(policy, lambda state: dict.fromkeys(state.stock, 0))
        >>> robustock.simulate(idle, utopian=False).summary["guarantee_held_share"]
        1.0
    """
    expect(policy, Policy, "policy")
    return guarded(policy, FunctionRule(policy.chain, advisor))


def _options(method: Method, given: Mapping[str, Any], chain: Chain) -> dict[str, Any]:
    known = {key for each in all_methods() for key in each.options}
    if not isinstance(given, Mapping):
        raise Invalid(f"expected keys such as {', '.join(sorted(known))}")
    for key in given:
        if key not in known:
            raise Invalid(unknown("key", key, sorted(known)), key)
        if key not in method.options:
            warnings.warn(f"options.{key}: the method {method.name} does not use it", stacklevel=3)
    options = {key: given[key] for key in method.options if key in given}
    if options.get("train_on") is not None:
        with at("train_on"):
            options["train_on"] = described(options["train_on"], chain)[1]
    method.settings.parse(options)
    return options


def convert(policy: Policy, form: str) -> Policy:
    """Write an affine policy in another form that gives the same orders (Proposition 2.1).

    Once an order has been cut, the stock form sees the cut and the others do not, so they differ
    from then on. Its gains can grow with the horizon; a conversion with gains above 1e7 is refused.

    Args:
        policy: Its method is rc, aarc or grc, and it is not planned for lost sales.
        form: Orders respond to initial stocks and demands ("demand"), to each node's initial stock
            less its demand so far ("purified"), or to each node's stock at the end of each earlier
            period ("stock").

    Returns:
        The `Policy` in that form.

    Raises:
        InputError: The policy is not affine, or has no such form; see docs/policy-file.md.
        InfeasibleError: The policy has no rule.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> feedback = robustock.convert(policy, "stock")
        >>> round(robustock.nominal_orders(feedback)["wholesaler → retailer"][0])
        12
    """
    expect(policy, Policy, "policy")
    if form == "stock" and policy.chain.has_lots:
        raise Invalid("with lots, a rule on stocks would take the rounding for demand", "form")
    if form in ("purified", "stock") and policy.chain.perishable:
        raise Invalid("with shelf_life, a rule in this form would take waste for demand", "form")
    if form == "stock" and policy.chain.random_lanes:
        cause = "with a random lead_time, a rule on stocks would take late goods for demand"
        raise Invalid(cause, "form")
    return replace(policy, rule=to_form(policy.chain, policy.require_affine_rule(), form))
