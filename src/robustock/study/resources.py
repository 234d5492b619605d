"""Rough sizes of jobs, for batching and for a cluster's scheduler."""

import math
from collections.abc import Callable
from typing import Any

from robustock.chain.network import Chain
from robustock.errors import InputError, Invalid
from robustock.optimize.model import Model
from robustock.optimize.windows import first_window
from robustock.policies.settings import ROBUST, Settings, SolverSettings
from robustock.study.plan import Entries, Plan

# Up to here, every policy and every simulation is a job of its own.
_MOST_SINGLE_JOBS = 120
_SECONDS_A_BATCH = 60


def program_size(chain: Chain, method: str, solver: SolverSettings) -> int:
    """The slopes in the first program that is tried. Refuses one that is too large."""
    if method not in ROBUST:
        return 10 * chain.horizon * len(chain.nodes) ** 2
    model = Model(
        chain, Settings.parse(solver.model_dump() | {"method": "rc" if method == "rc" else "aarc"})
    )
    spans = model.spans(first_window(model))
    try:
        spans.check_size()
    except InputError as error:
        raise Invalid(str(error), "chain") from None
    # A small alpha may need a wide window.
    return min(model.spans(model.full).size, 4 * spans.size) if method == "grc" else spans.size


def _solve_seconds(entry: dict[str, Any]) -> float:
    return 0.3 + (entry["size"] / 1500) ** 1.4


def _simulate_seconds(entry: dict[str, Any], runs: int) -> float:
    return 0.02 + entry["cells"] * runs / 1e7


def batch_size(policies: Entries, scenarios: int, runs: int) -> int:
    if len(policies) * scenarios <= _MOST_SINGLE_JOBS:
        return 1
    seconds = max(
        max(_solve_seconds(entry), scenarios * _simulate_seconds(entry, runs))
        for entry in policies.values()
    )
    return max(1, min(int(_SECONDS_A_BATCH / seconds), math.ceil(len(policies) / 8)))


class Needs:
    """Snakemake's `mem_mb` and `runtime` for each rule. Both double with each retry."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.runs = plan, plan.about["replications"]
        self.largest = max(plan.policies.values(), key=lambda entry: entry["size"])

    def solving(
        self, policy: Callable[[Any], str] | None = None, times: float = 1
    ) -> dict[str, Any]:
        """For `times` solves of the policy that the wildcards name, or else of the largest."""

        def need(wildcards: Any) -> tuple[float, float]:
            entry = self.plan.policies[policy(wildcards)] if policy else self.largest
            return entry["size"] / 25, times * _solve_seconds(entry)

        return _growing(need)

    def simulating(self, times: float = 1) -> dict[str, Any]:
        columns = 8 + 2 * len(self.plan.chains[self.plan.about["chain"]]["nodes"])
        megabytes = (8 * columns * self.runs + 30_000 * self.largest["cells"]) / 1e6
        return _growing(lambda _: (megabytes, times * _simulate_seconds(self.largest, self.runs)))

    def backtesting(self) -> dict[str, Any]:
        anew = any(trial["lookahead"] for trial in self.plan.trials.values())
        horizon = self.plan.chains[self.plan.about["chain"]]["horizon"]
        return self.solving(times=len(self.plan.origins) * (horizon if anew else 1))

    def searching(self) -> dict[str, Any]:
        seconds = max((entry["time_limit"] for entry in self.plan.worst_cases.values()), default=0)
        return _growing(lambda _: (4 * self.largest["cells"], seconds / 2))

    def gathering(self) -> dict[str, Any]:
        rows = len(self.plan.policies) * len(self.plan.scenarios)
        return _growing(lambda _: (600 + rows / 20 + self.runs / 1e4, 20 + rows / 100))


def _growing(need: Callable[[Any], tuple[float, float]]) -> dict[str, Any]:
    """On top of Python and its libraries, and with room for a machine five times slower."""
    return {
        "mem_mb": lambda wildcards, attempt: int((700 + need(wildcards)[0]) * 2 ** (attempt - 1)),
        "runtime": lambda wildcards, attempt: math.ceil(
            (3 + need(wildcards)[1] / 12) * 2 ** (attempt - 1)
        ),
    }
