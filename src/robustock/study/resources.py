"""Rough sizes of jobs, for batching and for a cluster's scheduler."""

from robustock.chain.network import Chain
from robustock.study.plan import Entries

# Up to here, every policy and every simulation is a job of its own.
_MOST_SINGLE_JOBS = 120
_SECONDS_A_BATCH = 60


def rule_size(chain: Chain) -> int:
    """About how many slopes the full counterpart has."""
    values = len(chain.nodes) + len(chain.demands) * chain.horizon / 2
    return int(values * chain.horizon * (len(chain.nodes) + len(chain.lanes)))


def solve_seconds(size: int) -> float:
    return 0.3 + (size / 1500) ** 1.5


def simulate_seconds(cells: int, runs: int) -> float:
    return 0.02 + cells * runs / 1e7


def batch_size(policies: Entries, scenarios: int, runs: int) -> int:
    if len(policies) * scenarios <= _MOST_SINGLE_JOBS:
        return 1
    seconds = max(
        max(solve_seconds(entry["size"]), scenarios * simulate_seconds(entry["cells"], runs))
        for entry in policies.values()
    )
    return max(1, min(int(_SECONDS_A_BATCH / seconds), -(-len(policies) // 8)))
