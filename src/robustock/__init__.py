"""robustock controls multi-echelon inventory robustly. The names in `__all__` are the public API;
the submodules are not.

Their examples run in a checkout, after `import robustock`.

The library logs to `robustock`: warnings about input, the windows tried at `INFO`, and the solvers'
own logs at `DEBUG`. Your own HiGHS models can run in the same process.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robustock.api.environment import Environment, VectorEnvironment
    from robustock.api.inputs import forecast_demand, load_chain, read_history
    from robustock.api.judging import lower_bound, simulate
    from robustock.api.linear_program import shadow_prices, write_model
    from robustock.api.ordering import Orders, nominal_orders, todays_orders
    from robustock.api.pricing import excess_prices
    from robustock.api.solving import convert, guard, solve
    from robustock.chain.network import Chain
    from robustock.errors import InfeasibleError, InputError, RobustockError
    from robustock.forecast.result import Forecast
    from robustock.ingest.history.read import History
    from robustock.methods.policy_file import load_policy, save_policy
    from robustock.operate.worst_case import WorstCase, worst_case
    from robustock.optimize.lower_bound import LowerBound
    from robustock.policies.advisor import State
    from robustock.policies.policy import Policy
    from robustock.runs import PlanResults, StudyResults, run_plan, run_study
    from robustock.simulation.metrics import Simulation

__all__ = [
    "Chain",
    "Forecast",
    "History",
    "InfeasibleError",
    "InputError",
    "LowerBound",
    "Orders",
    "PlanResults",
    "Policy",
    "RobustockError",
    "Simulation",
    "State",
    "StudyResults",
    "WorstCase",
    "convert",
    "excess_prices",
    "forecast_demand",
    "guard",
    "load_chain",
    "load_policy",
    "lower_bound",
    "nominal_orders",
    "read_history",
    "run_plan",
    "run_study",
    "save_policy",
    "shadow_prices",
    "simulate",
    "solve",
    "todays_orders",
    "worst_case",
    "write_model",
]

# `from robustock import *` must work without the extra.
_OF_THE_EXTRA_GYM = ["Environment", "VectorEnvironment"]
if find_spec("gymnasium"):
    __all__ += ["Environment", "VectorEnvironment"]

# The lightest first, since each is imported until the name is found.
_HOMES = (
    "errors",
    "policies.advisor",
    "methods.policy_file",
    "api.inputs",
    "api.solving",
    "api.judging",
    "operate.worst_case",
    "api.ordering",
    "api.pricing",
    "api.linear_program",
    "ingest.history.read",
    "forecast.result",
    "runs",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that a job loads only the libraries it needs."""
    if name in _OF_THE_EXTRA_GYM:
        if name not in __all__:
            raise ModuleNotFoundError(f"robustock.{name} needs `pip install 'robustock[gym]'`")
        return getattr(import_module("robustock.api.environment"), name)
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"robustock.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'robustock' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
