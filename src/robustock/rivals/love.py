"""Targets for Love's rule: given, or tuned (the paper's improved Love method)."""

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.policies.love import LoveRule, given_targets
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.rivals.training import descend, training_cost, training_draws


def _rule(chain: Chain, targets: Array) -> LoveRule:
    return LoveRule(chain, np.repeat(targets[:, None], chain.horizon, axis=1))


def love(chain: Chain, settings: Settings) -> Policy:
    rule = _rule(chain, given_targets(chain, settings.target))
    return Policy(chain, settings, "optimal", rule=rule)


def improved_love(chain: Chain, settings: Settings) -> Policy:
    draws, ones = training_draws(chain, settings), np.ones(len(chain.nodes))

    def cost(targets: Array | float) -> float:
        return training_cost(
            chain, _rule(chain, np.abs(targets) * ones * chain.quantity_unit), draws
        )

    # The cost has many local minima, so a coarse scan comes first.
    grid = np.concatenate([[0], np.geomspace(0.05, 50, 40)])
    nearest = int(np.argmin([cost(target) for target in grid]))
    bracket = grid[max(nearest - 1, 0)], grid[min(nearest + 1, grid.size - 1)]
    targets = ones * min(grid[nearest], minimize_scalar(cost, bounds=bracket).x, key=cost)
    if settings.targets == "each_node":
        start = min((descend(cost, targets + shift) for shift in (0, 1)), key=cost)
        simplex = start + np.vstack([0 * ones, np.diag(ones)]) / 2
        options = {"initial_simplex": simplex, "fatol": 1e-3, "xatol": 1e-3}
        targets = np.abs(minimize(cost, start, method="Nelder-Mead", options=options).x)
    return Policy(chain, settings, "optimal", rule=_rule(chain, targets * chain.quantity_unit))
