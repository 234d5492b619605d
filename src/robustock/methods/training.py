"""This module tunes a rule on other draws than those that judge it."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Self

import numpy as np

from robustock import limits
from robustock.arrays import Array, Indices
from robustock.chain.dynamics import Realizations
from robustock.chain.network import Chain
from robustock.errors import InputError
from robustock.files.schema import checked, whole
from robustock.policies.rule import AnyRule
from robustock.policies.settings import Settings
from robustock.simulation.distributions import Distribution, DistributionSpec, path_count, resolve
from robustock.simulation.play import Paths, costs, play
from robustock.simulation.sampling import realizations

# A broken stock limit is free in the model, so tuning charges this many typical costs a piece.
PENALTY = 100
_SWEEPS, _SETTLED = 20, 6e-4


TrainingRuns = Annotated[int, checked(partial(whole, least=1, most=limits.TRAINING_RUNS), int)]


class TrainedSettings(Settings):
    train_on: dict[str, Any] | None = None
    """The rule is tuned on this distribution, which by default is of the kind `forecast`."""
    training_runs: TrainingRuns = 500
    """The rule is tuned on this many runs. They have their own fixed seed, apart from the runs that
    judge it.
    """

    def during(self, periods: slice, horizon: int) -> Self:
        return super().during(periods, horizon).model_copy(update={"train_on": None})


def training_draws(chain: Chain, settings: TrainedSettings) -> Realizations:
    """The training runs have a fixed seed, so that a study's seed changes no policy."""
    distribution = training_distribution(chain, settings)
    runs = min(settings.training_runs, path_count(distribution) or limits.TRAINING_RUNS)
    if (size := runs * chain.horizon * len(chain.nodes)) > limits.TRAINING_STOCKS:
        raise InputError(
            f"tuning would follow {size:,} stocks (training_runs x periods x nodes), over the "
            f"limit of {limits.TRAINING_STOCKS:,}; lower training_runs or shorten the horizon"
        )
    return next(realizations(chain, distribution, runs, 0, purpose="training", chunk=runs))


def training_distribution(chain: Chain, settings: TrainedSettings) -> Distribution:
    return settings.train_on or resolve(DistributionSpec(kind="forecast"), chain)


class TrainingCost:
    """This is a rule's mean cost with the penalty, in the shortage mode that it is planned for."""

    def __init__(self, chain: Chain, settings: TrainedSettings) -> None:
        self.chain, self.shortage = chain, settings.shortage
        self.draws = training_draws(chain, settings)
        self.limits = [chain.node_values(key)[:, :, None] for key in ("min_stock", "max_stock")]

    def __call__(self, rule: AnyRule) -> float:
        return float(self.by_node(rule).sum())

    def by_node(self, rule: AnyRule) -> Array:
        """Return each node's mean cost, in the chain's typical units."""
        chain = self.chain
        paths = play(chain, rule, self.draws, self.shortage)
        cost = sum(costs(chain, paths).values()) / chain.cost_unit + self.penalty(paths)
        return np.mean(cost, axis=1) / chain.quantity_unit

    def penalty(self, paths: Paths) -> Array:
        """Return the charge for broken stock limits by node and run, in typical costs."""
        if not np.isfinite(self.limits).any():
            return np.zeros_like(paths.stock[:, 0])
        return PENALTY * np.abs(paths.stock - paths.stock.clip(*self.limits)).sum(axis=1)


def descend(cost: Callable[[Array], float], start: Array) -> Array:
    """Return a local minimum near the start, without derivatives, since cuts make the
    cost kinked.
    """
    from scipy.optimize import minimize

    options = {"xtol": 1e-2, "ftol": 1e-4, "maxfev": 150 * start.size}
    result = minimize(cost, start, method="Powell", options=options)
    return result.x if result.fun < cost(start) else start


def descend_together(
    cost_by_node: Callable[[Array], Array],
    start: Array,
    groups: list[Indices],
    answers_for: Array,
    rival: float,
) -> Array:
    """Descend in a number of trials that does not grow with the number of factors.

    A group's factors are all moved up, then all down. Each is judged by the cost of the nodes that
    it `answers_for`, with a share of the change elsewhere, and goes to the low point of a parabola.
    The search gives up once the cost of the `rival` is out of reach.
    """
    factors, steps, now = start.copy(), np.full(start.size, 0.5), cost_by_node(start)
    for sweep in range(_SWEEPS):
        before = now.sum()
        for group in groups:
            step, own = np.zeros(start.size), answers_for[group]
            step[group] = steps[group]
            shares = (own @ now + 1e-12) / (own @ now + 1e-12).sum()
            trials = [(cost_by_node(factors + each), each) for each in (-step, step)]
            down, up = (
                own @ (cost - now) + shares * (cost - now)[~own.any(axis=0)].sum()
                for cost, _ in trials
            )
            bend = np.maximum(down + up, np.abs(down - up) / 8)  # at most 4 steps at once
            lengths = (down - up) / np.where(bend > 0, 2 * bend, 1)
            step[group] *= lengths
            trials += [(cost_by_node(factors + step), step), (now, 0 * step)]
            now, move = min(reversed(trials), key=lambda trial: trial[0].sum())
            factors += move
            steps[group] *= np.abs(lengths).clip(0.4, 2) if move.any() else 0.4
        gain = before - now.sum()
        is_settled = gain < _SETTLED * before and steps.max() < 0.25
        if is_settled or (sweep and now.sum() - 5 * gain > rival):
            break
    return factors
