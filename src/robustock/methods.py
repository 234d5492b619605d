"""From a method's name to the code that finds its policy."""

from importlib import import_module

from robustock.chain.network import Chain
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings

# Named as text, so that a robust solve does not load the tuning libraries.
_RIVALS = {
    "love": ("love", "love"),
    "improved_love": ("love", "improved_love"),
    "base_stock": ("base_stock", "base_stock"),
    "local_theoretical": ("local", "local_control"),
    "local_actual": ("local", "local_control"),
}


def find_policy(chain: Chain, settings: Settings) -> Policy:
    if settings.method in _RIVALS:
        module, function = _RIVALS[settings.method]
        return getattr(import_module(f"robustock.rivals.{module}"), function)(chain, settings)
    from robustock.optimize.solve import solve_robust

    return solve_robust(chain, settings)
