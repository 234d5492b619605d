"""Robust multi-echelon inventory control. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robustock.api import (
        convert,
        forecast_demand,
        guard,
        load_chain,
        nominal_orders,
        read_history,
        simulate,
        solve,
    )
    from robustock.chain.network import Chain
    from robustock.errors import InfeasibleError, InputError, RobustockError
    from robustock.forecast.result import Forecast
    from robustock.history.read import History
    from robustock.methods.policy_file import load_policy, save_policy
    from robustock.operate.worst_case import WorstCase, worst_case
    from robustock.policies.advisor import State
    from robustock.policies.policy import Policy
    from robustock.simulation.metrics import Simulation

__all__ = [
    "Chain",
    "Forecast",
    "History",
    "InfeasibleError",
    "InputError",
    "Policy",
    "RobustockError",
    "Simulation",
    "State",
    "WorstCase",
    "convert",
    "forecast_demand",
    "guard",
    "load_chain",
    "load_policy",
    "nominal_orders",
    "read_history",
    "save_policy",
    "simulate",
    "solve",
    "worst_case",
]

_HOMES = (
    "errors",
    "methods.policy_file",
    "api",
    "policies.advisor",
    "operate.worst_case",
    "history.read",
    "forecast.result",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that a job loads only the libraries it needs."""
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"robustock.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'robustock' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
