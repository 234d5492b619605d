"""This module finds a lower bound on the guarantee of every policy, affine or not.

A policy must order alike on paths that have looked alike so far. So on any finite tree of paths
in the normal range, the best such orders cost, at worst, no more than any policy's worst case.
"""

import itertools
import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices
from robustock.chain import dynamics
from robustock.chain.linear import check_salvage, concave_nodes, least_cost, voiding_terms
from robustock.chain.network import Chain
from robustock.chain.supply import terms_of
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.optimize import highs
from robustock.optimize.utopian import UtopianPlanner

# Up to this many paths times nodes and lanes, the tree takes every vertex of the box.
_WHOLE_TREE = 8192
_ROUNDS = 12
PATHS = 200


@dataclass(frozen=True)
class LowerBound:
    """This is the result of `lower_bound`.

    Attributes:
        cost: No policy can guarantee less.
        paths: This many paths of demand prove it.
        exact: It is true if they are all corners of the range, so that some policy reaches the
            bound if its orders may have any size.

    Example:
        >>> shop = {"holding_cost": 1, "backlog_cost": 5, "demand": {"low": 4, "high": 10}}
        >>> policy = robustock.solve(robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}}))
        >>> bound = robustock.lower_bound(policy)
        >>> bound.paths, bound.exact
        (8, True)
    """

    cost: float
    paths: int
    exact: bool


@dataclass(frozen=True)
class _Tree:
    cost: float
    paths: Array  # uncertain value, path
    orders: Array  # lane, period, path
    weights: Array  # the duals: how much each path holds the bound up


def check_boundable(chain: Chain) -> None:
    if terms := voiding_terms(chain):
        raise InputError(f"no lower bound is proven for a chain with {terms}")
    if "fixed_cost" in terms_of(chain):
        raise InputError("no lower bound is worked out for a chain with fixed_cost")
    check_salvage(chain, may_borrow=True)
    if nodes := concave_nodes(chain):
        raise InputError(
            f"no lower bound is proven, since the salvage_value of {chain.names[nodes[0]]} is "
            "above its last holding_cost and backlog_cost together"
        )


def find_lower_bound(chain: Chain, seeds: list[Array], paths: int, time_limit: float) -> LowerBound:
    """`seeds` are deviations to grow the tree from, such as the worst cases of policies."""
    check_boundable(chain)
    uncertainty, planner = Uncertainty(chain), UtopianPlanner(chain)
    deadline, radius = time.monotonic() + time_limit, uncertainty.radius
    most = max(paths, _WHOLE_TREE // (len(chain.nodes) + len(chain.lanes)))
    if chain.is_box and np.count_nonzero(radius) <= np.log2(most):
        corners = np.array(list(itertools.product(*({-r, r} for r in radius)))).T
        if whole := _solve_tree(uncertainty, planner, corners, deadline):
            return LowerBound(whole.cost, corners.shape[1], exact=not chain.miscounted)

    pool = _within(uncertainty, np.column_stack([*seeds, radius, -radius]))
    best = LowerBound(least_cost(chain), 0, False)
    for _ in range(_ROUNDS):
        if not (tree := _solve_tree(uncertainty, planner, pool, deadline)):
            break
        if tree.cost > best.cost:
            best = LowerBound(tree.cost, pool.shape[1], exact=False)
        count = max(24, min(pool.shape[1], paths // 3))
        branches = _worse_branches(uncertainty, planner, tree)[:, :count]
        if not branches.size:
            break
        kept = np.argsort(-tree.weights, kind="stable")[: max(paths - branches.shape[1], 1)]
        pool = np.hstack([pool[:, kept], branches])
    return best


def _within(uncertainty: Uncertainty, paths: Array) -> Array:
    """Cut each path's later demands back to the centre once its budget or ellipsoid is spent."""
    chain = uncertainty.chain
    power, size = (1, chain.budget) if chain.ellipsoid is None else (2, chain.ellipsoid)
    if size is not None:
        wide = np.flatnonzero(uncertainty.is_demand & (uncertainty.radius > 0))
        wide = wide[np.argsort(uncertainty.seen_from[wide], kind="stable")]
        radius = uncertainty.radius[wide, None]
        spent = np.minimum(np.cumsum(np.abs(paths[wide] / radius) ** power, axis=0), size**power)
        paths[wide] = (
            np.sign(paths[wide]) * radius * np.diff(spent, axis=0, prepend=0) ** (1 / power)
        )
    return paths


def _worse_branches(uncertainty: Uncertainty, planner: UtopianPlanner, tree: _Tree) -> Array:
    """Return paths that leave the tree, costliest first if played on from there with hindsight."""
    leaves = np.argsort(-tree.weights, kind="stable")[:20]
    times = np.unique(uncertainty.seen_from[uncertainty.radius > 0])
    radius, periods = uncertainty.radius, np.arange(uncertainty.chain.horizon)
    shops, paths, placed = list(uncertainty.chain.demands)[:4], [], []
    for leaf, turn in itertools.product(leaves, times[:: 1 + times.size // 30]):
        path, later = tree.paths[:, leaf], uncertainty.seen_from >= turn
        turned = [-path * (2 * (uncertainty.node == node) - 1) for node in shops]
        for onward in (
            radius,
            -radius,
            np.where(uncertainty.seen_from == turn, -path, path),
            *turned,
        ):
            paths.append(np.where(later, onward, path))
            placed.append(np.where(periods < turn, tree.orders[:, :, leaf], np.nan))
    if not paths:
        return tree.paths[:, :0]
    candidates = _within(uncertainty, np.column_stack(paths))
    costs = np.nan_to_num(
        planner.costs_after(uncertainty.realize(candidates), np.dstack(placed)), nan=np.inf
    )
    ranked = np.hstack([tree.paths, candidates[:, np.argsort(-costs, kind="stable")]])
    first = np.sort(np.unique(ranked.round(12), axis=1, return_index=True)[1])
    return ranked[:, first[first >= tree.paths.shape[1]]]


def _groups(keys: Array) -> Indices:
    """Number the paths, which are the columns, so that equal ones get the same number."""
    return np.unique(keys.round(9), axis=1, return_inverse=True)[1].ravel()


def _solve_tree(
    uncertainty: Uncertainty, planner: UtopianPlanner, paths: Array, deadline: float
) -> _Tree | None:
    """Each path has its own copy of the plan's LP, and copies share what must be the same."""
    chain, program, count = uncertainty.chain, planner.program, paths.shape[1]
    n, lanes, nodes = chain.horizon, len(chain.lanes), len(chain.nodes)
    draws = uncertainty.realize(paths)
    signals = uncertainty.signals @ paths / chain.quantity_unit
    flows = dynamics.outside_flow(chain, draws) / chain.quantity_unit
    knows, has = np.zeros((2, n + 1, count), dtype=np.int64)
    for now in range(n):
        knows[now + 1] = _groups(np.vstack([knows[now], signals[uncertainty.seen_from == now]]))
        has[now + 1] = _groups(np.vstack([has[now], knows[now + 1], flows[:, now]]))

    def shared(groups: Array) -> tuple[Indices, Indices]:
        """Return a first place for each group at each position, and each place's number among
        those.
        """
        keys = (np.arange(len(groups))[:, None] * count + groups).T.ravel()
        return np.unique(keys, return_index=True, return_inverse=True)[1:]

    columns, variable = shared(np.vstack([*[knows[1:]] * lanes, *[has[1:]] * (2 * nodes)]))
    rows, _ = shared(np.vstack([*[has[1:]] * nodes, *[knows[-1]] * lanes]))
    merge = sparse.csr_array((np.ones(variable.size), (np.arange(variable.size), variable)))
    copies = sparse.eye_array(count)
    plans = sparse.kron(copies, program.matrix, format="csr")[rows] @ merge
    costs = sparse.kron(copies, program.costs[None], format="csr") @ merge
    lower, upper = (bound.ravel()[rows] for bound in program.row_bounds(draws))
    position = columns % program.costs.size
    model = highs.load(
        sparse.block_array([[plans, None], [costs, -np.ones((count, 1))]]),
        np.append(np.zeros(columns.size), 1.0),
        (
            np.append(program.lower[position], least_cost(chain)),
            np.append(program.upper[position], np.inf),
        ),
        (np.append(lower, np.full(count, -np.inf)), np.append(upper, np.zeros(count))),
    )
    if highs.run(model, deadline) != "optimal":
        return None
    solution = model.getSolution()
    orders = np.array(solution.col_value)[variable].reshape(count, -1, n)[:, :lanes].clip(min=0)
    return _Tree(
        (float(model.getObjectiveValue()) + program.sunk_cost) * program.cost_unit,
        paths,
        np.moveaxis(orders, 0, -1) * chain.quantity_unit,
        -np.array(solution.row_dual[-count:]),
    )
