"""This module searches for the backlog costs at which a policy meets its fill-rate targets.

A method is solved up to 9 times, within one time limit. A target is met if the fill rate on the
training draws, in the planned shortage mode, is two standard errors above it.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robustock import limits
from robustock.arrays import Array
from robustock.chain.dynamics import Realizations
from robustock.chain.network import Chain, Node
from robustock.chain.shortage import landed_costs
from robustock.chain.targets import describe_misses, targets, with_implied_costs
from robustock.methods.training import TrainedSettings, training_draws
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.simulation.play import play, total_cost, unserved

_SOLVES, _STEP = 9, 4.0
_WIDEST = 256  # times the first guess, or as much less; beyond that, a price changes nothing
_CLOSE_SHARE = 0.15  # of the shortage that a target allows
_CLOSE = 0.002  # of a fill rate


@dataclass(frozen=True)
class _Trial:
    policy: Policy
    cost: float
    gaps: Array  # each target less the fill rate
    cautious_gaps: Array  # with two standard errors, so that other draws meet the target too


def meet_targets(
    find: Callable[[Chain, Settings], Policy], chain: Chain, settings: Settings
) -> Policy:
    """Return the cheapest of a few trials that meets every target, or else the one that comes
    closest.
    """
    draws, started = _draws(chain, settings), time.monotonic()
    guesses = zip(targets(chain), _first_guess(chain, settings).tolist(), strict=True)
    searches = {chain.names[node]: _Search(chain.nodes[node], guess) for node, guess in guesses}
    trials: list[_Trial] = []
    for _ in range(_SOLVES):
        timed = settings
        if trials and settings.time_limit:
            if (left := settings.time_limit - (time.monotonic() - started)) <= 0:
                break
            timed = settings.model_copy(update={"time_limit": left})
        prices = {name: search.price for name, search in searches.items()}
        policy = find(with_implied_costs(chain, prices), timed)
        if policy.rule is None:
            break
        own = policy.settings.model_copy(update={"time_limit": settings.time_limit})
        trials.append(_tried(replace(policy, settings=own), draws))
        for search, gap in zip(searches.values(), trials[-1].cautious_gaps, strict=True):
            search.learn(float(gap))
        if all(search.price == prices[name] for name, search in searches.items()):
            break
    return _chosen(trials) if trials else policy


class _Search:
    """This searches for one node's price, between one that missed its target and one that
    met it.
    """

    def __init__(self, node: Node, guess: float) -> None:
        self.guess, self.allowed = guess, 1 - (node.fill_rate or 0)
        self.price = 0.0 if node.backlog_cost.any() else guess  # a stated cost may be enough
        self.low, self.high = 0.0, np.inf

    def learn(self, gap: float) -> None:
        """The price stays if it is good enough."""
        price, close = self.price, self.allowed * _CLOSE_SHARE
        if gap <= 0:
            self.high = price
            if gap > -close or price <= max(self.guess / _WIDEST, 1.05 * self.low):
                return
        else:
            # Another node's price may have spoilt what was enough before.
            self.low, self.high = price, self.high if self.high > price else np.inf
        # The share that is short falls about as the price rises.
        factor = np.clip((self.allowed + gap) / (self.allowed - close / 2), 1 / _STEP, _STEP)
        price = price * (max(factor, 1.2) if gap > 0 else min(factor, 1 / 1.2)) or self.guess
        if self.low and np.isfinite(ratio := self.high / self.low):
            price = np.clip(price, self.low * ratio**0.35, self.low * ratio**0.65)
        self.price = float(min(price, self.guess * _WIDEST))


def _draws(chain: Chain, settings: Settings) -> Realizations:
    if not isinstance(settings, TrainedSettings):
        fitting = limits.TRAINING_STOCKS // (chain.horizon * len(chain.nodes))
        settings = TrainedSettings(training_runs=int(np.clip(fitting, 1, 500)))
    return training_draws(chain, settings)


def _first_guess(chain: Chain, settings: Settings) -> Array:
    """Return enough to make buying pay, plus a part of the newsvendor price, since most shortages
    are small.
    """
    nodes, wanted = list(targets(chain)), np.array(list(targets(chain).values()))
    holding = chain.node_values("holding_cost").mean(axis=1)[nodes]
    landed = np.nan_to_num(landed_costs(chain)[nodes], posinf=0)
    guess = holding * wanted / (1 - wanted) / 6 + landed * (
        1.2 if settings.shortage == "lost_sales" else 0.6
    )
    return np.where(guess > 0, guess, chain.cost_unit)


def _tried(policy: Policy, draws: Realizations) -> _Trial:
    chain, wanted = policy.chain, targets(policy.chain)
    paths = play(chain, policy.require_rule(), draws, policy.settings.shortage)
    rows = [list(chain.demands).index(node) for node in wanted]
    late, due = unserved(chain, paths)[rows].sum(axis=1), paths.due[list(wanted)].sum(axis=1)
    mean_due = np.maximum(due.mean(axis=1), 1e-300)
    share = late.mean(axis=1) / mean_due
    error = (late - share[:, None] * due).std(axis=1) / mean_due / np.sqrt(draws.runs)
    gaps = np.array(list(wanted.values())) - (1 - share)
    return _Trial(policy, float(total_cost(chain, paths).mean()), gaps, gaps + 2 * error)


def _chosen(trials: list[_Trial]) -> Policy:
    def misses(gaps: Array) -> float:
        return float(gaps.clip(min=0).sum())

    least = min(misses(trial.gaps) for trial in trials)
    # For a target that is out of reach, a last hundredth of a percent is not worth any price.
    good = [trial for trial in trials if not misses(trial.cautious_gaps)] or [
        trial for trial in trials if misses(trial.gaps) <= least + _CLOSE * (least > 0)
    ]
    best = min(good, key=lambda trial: trial.cost)
    chain = best.policy.chain
    if not (missed := describe_misses(chain, dict(zip(targets(chain), best.gaps, strict=True)))):
        return best.policy
    return best.policy.saying(
        f"it misses the fill-rate target on the training runs, with {missed} (too little stock at "
        "the start, a limit, a narrow normal range or the method itself can be the cause)"
    )
