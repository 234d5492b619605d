"""This module estimates the sizes of tasks, for batching and for a cluster's scheduler."""

from robustock.chain.network import Chain
from robustock.simulation.sampling import runs_in_a_chunk
from robustock.workflow.tasks import Effort


def solving(slopes: int) -> Effort:
    return Effort(0.3 + (slopes / 1500) ** 1.4, slopes / 25)


def simulating(chain: Chain, runs: int) -> Effort:
    kept = 8 * (8 + 2 * len(chain.nodes)) * runs
    chunk = max(30_000, 100 * min(runs, runs_in_a_chunk(chain))) * _cells(chain)
    return Effort(0.02 + _cells(chain) * runs / 1e7, (kept + chunk) / 1e6)


def searching(chain: Chain, time_limit: float) -> Effort:
    return Effort(time_limit / 2, 4 * _cells(chain))


def repeated(effort: Effort, times: int) -> Effort:
    return Effort(times * effort.seconds, effort.megabytes)


def _cells(chain: Chain) -> int:
    return chain.horizon * (len(chain.nodes) + len(chain.lanes))
