"""This module finds a method's declaration by its name.

Modules are found by listing the package. No import names them, so a change to one method leaves
the fingerprints of the others alone.
"""

import pkgutil
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from robustock.chain.linear import check_provable, check_salvage
from robustock.chain.network import Chain
from robustock.chain.ranges import with_range_of
from robustock.chain.supply import terms_of
from robustock.chain.targets import implied_costs, priced, targets
from robustock.errors import Invalid, unknown
from robustock.files.text import figure
from robustock.methods.fill_rate import meet_targets
from robustock.methods.method import Method
from robustock.policies.alpha import asked_guarantee
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings


@cache
def _declared() -> dict[str, tuple[Method, str]]:
    files = pkgutil.iter_modules([str(Path(__file__).parent)], f"{__package__}.")
    modules = [import_module(file.name) for file in files]
    found = [(each, home.__name__) for home in modules for each in getattr(home, "METHODS", ())]
    return {pair[0].name: pair for pair in sorted(found, key=lambda pair: pair[0].rank)}


def all_methods() -> list[Method]:
    return [method for method, _ in _declared().values() if method.is_listed]


def names_of(trait: str) -> list[str]:
    """Return the names of the methods that have this trait."""
    return [method.name for method in all_methods() if getattr(method, trait)]


def module_of(method: Method) -> str:
    return _declared()[method.name][1]


def method_named(name: object) -> Method:
    if str(name).lower() not in _declared():
        raise Invalid(unknown("value", name, names_of("is_listed")), "method")
    return _declared()[str(name).lower()][0]


def parse_settings(data: Mapping[str, Any]) -> Settings:
    """Return the settings of the method that `data` names."""
    method = method_named(data["method"])
    if data.get("alpha") is not None and not (method.takes_alpha or method.allows_alpha):
        takers = " or ".join(names_of("takes_alpha") + names_of("allows_alpha"))
        raise Invalid(f"only the method {takers} takes an alpha, not {method.name}", "alpha")
    return method.parse_settings(data)


def find_policy(chain: Chain, settings: Settings) -> Policy:
    """Planning anew keeps the backlog costs that the first plan's fill rates implied."""
    if not (method := method_named(settings.method)).is_listed:
        return method.find(chain, settings)  # a user's own rule cannot be tuned to a fill rate
    method.check_terms(chain)
    check_salvage(chain, may_borrow=settings.shortage == "borrow")
    if asked_guarantee(settings.alpha) is not None:
        check_provable(chain, "an alpha that is fitted to a cost")
    if targets(chain) and not implied_costs(chain):
        return meet_targets(_find, chain, settings)
    return _find(chain, settings)


def _find(chain: Chain, settings: Settings) -> Policy:
    method = method_named(settings.method)
    policy = method.find(priced(chain), settings)
    if choice := policy.range_choice:
        policy = replace(policy, range_choice=replace(choice, stated=chain))
        chain = with_range_of(chain, policy.chain)
    policy = replace(policy, chain=chain)
    if ignored := " or ".join(term for term in terms_of(chain) if term in method.ignores):
        plan = f"planned as if there were no {ignored.replace('a random', 'random')}"
        if policy.guaranteed_cost is None:
            return policy.saying(plan)
        return _unproven(policy).saying(f"{plan}, so no guarantee holds")
    if not chain.has_lots or (proven := policy.guaranteed_cost) is None:
        return policy
    return replace(_unproven(policy), unrounded_guarantee=proven).saying(
        f"no guarantee holds, since orders are rounded to lots: a cost of at most {figure(proven)} "
        "and the stock limits are proven only for orders of any size"
    )


def _unproven(policy: Policy) -> Policy:
    message = policy.message and policy.message.removesuffix("; the guarantee holds")
    return replace(policy, guaranteed_cost=None, proven_optimal=None, message=message)
