"""Love's rule takes targets that are given, or tuned as in the paper's improved Love method."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np

from robustock.arrays import Array
from robustock.chain.linear import LINEAR_TERMS, VOIDING_TERMS
from robustock.chain.network import Chain
from robustock.chain.supply import TERMS
from robustock.errors import at
from robustock.files.schema import checked, name, number
from robustock.methods.method import Method
from robustock.methods.training import TrainedSettings, TrainingCost, descend
from robustock.policies.love import LoveRule, given_targets
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.policies.table import StoredRule


def _target(value: Any) -> float | dict[str, float]:
    if not isinstance(value, Mapping):
        return number(value)
    targets = {}
    for node, entry in value.items():
        with at(node):
            targets[name(node)] = number(entry)
    return targets


class LoveSettings(Settings):
    target: (
        Annotated[float | dict[str, float], checked(_target, float | dict[str, float])] | None
    ) = None
    """The rule aims at this stock, which is one number or a number for each node. By default it is
    the middle of the initial stock.
    """


class ImprovedLoveSettings(TrainedSettings):
    targets: Literal["common", "each_node"] = "common"
    """Tuning finds one `common` target stock, or one for `each_node`."""


def _rule(chain: Chain, targets: Array) -> LoveRule:
    return LoveRule(chain, np.repeat(targets[:, None], chain.horizon, axis=1))


def love(chain: Chain, settings: LoveSettings) -> Policy:
    rule = _rule(chain, given_targets(chain, settings.target))
    return Policy(chain, settings, "optimal", rule=rule)


def improved_love(chain: Chain, settings: ImprovedLoveSettings) -> Policy:
    from scipy.optimize import minimize, minimize_scalar

    training_cost, ones = TrainingCost(chain, settings), np.ones(len(chain.nodes))

    def cost(targets: Array | float) -> float:
        return training_cost(_rule(chain, np.abs(targets) * ones * chain.quantity_unit))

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


def _read_rule(stored: StoredRule) -> LoveRule:
    return LoveRule(stored.chain, stored["target_stock"].nominal)


METHODS = [
    Method(
        name="love",
        title="Love's rule",
        description="Order what was last asked for, plus half the gap to a target stock.",
        rank=10,
        find=love,
        read_rule=_read_rule,
        settings=LoveSettings,
        check=love,
        terms=LINEAR_TERMS,
        ignores=("fixed_cost", *VOIDING_TERMS),
    ),
    Method(
        name="improved_love",
        title="Improved Love",
        description="Love's rule with the targets tuned by simulation.",
        rank=20,
        find=improved_love,
        read_rule=_read_rule,
        settings=ImprovedLoveSettings,
        axes={"targets": lambda targets: "" if targets == "common" else "a target for each node"},
        terms=TERMS,  # its training runs have them all
        trains_on="normal_range",
    ),
]
