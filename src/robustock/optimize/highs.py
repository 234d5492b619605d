"""This module solves linear programs through HiGHS."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.errors import SolverError
from robustock.optimize.program import Linear, Program, StandardForm

solver_log = logging.getLogger("robustock.solver")

_ALGORITHMS: dict[str, dict[str, str | float]] = {
    "dual_simplex": {"solver": "simplex", "simplex_strategy": 1},
    "primal_simplex": {"solver": "simplex", "simplex_strategy": 4},
    "interior_point": {"solver": "ipm"},
    "value_only": {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-9},
    "precise": {"solver": "simplex", "primal_feasibility_tolerance": 1e-10},
}
_STATUS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    # No cost is negative, so none of our programs is unbounded.
    "kUnboundedOrInfeasible": "infeasible",
    "kTimeLimit": "time_limit",
}


class OutOfTime(SolverError):
    pass


@dataclass(frozen=True)
class Outcome:
    """`x` is there if the status is optimal. Only an LP has duals."""

    status: str
    solver_status: str
    x: Array | None = None
    row_duals: Array | None = None
    reduced_costs: Array | None = None


def load(
    matrix: sparse.sparray, costs: Array, columns: tuple[Array, Array], rows: tuple[Array, Array]
) -> highspy.Highs:
    """Minimise costs @ x, with x and matrix @ x each between a lower and an upper bound."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix = sparse.csc_array(matrix)
    highs.passModel(
        costs.size,
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kColwise,
        highspy.ObjSense.kMinimize,
        0.0,
        costs,
        *columns,
        *rows,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        np.zeros(costs.size, dtype=np.int32),
    )
    return highs


def load_form(form: StandardForm, costs: Array) -> highspy.Highs:
    columns = np.where(form.nonneg, 0.0, -np.inf), np.full(costs.size, np.inf)
    rows = -form.offset, np.where(form.equal, -form.offset, np.inf)
    return load(form.matrix, costs, columns, rows)


@contextmanager
def own_scheduler() -> Iterator[None]:
    """HiGHS keeps one pool of threads, and then fails every model that asks for another size.

    So we neither use the pool that other code has left, nor leave ours behind.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def run(highs: highspy.Highs, deadline: float = math.inf) -> str:
    """`deadline` is a time of `time.monotonic`."""
    if deadline < math.inf:
        if (left := deadline - time.monotonic()) <= 0:
            return "time_limit"
        # An LP's limit counts the model's earlier runs too. A MILP's clock starts anew.
        is_mixed = highspy.HighsVarType.kInteger in highs.getLp().integrality_
        highs.setOptionValue("time_limit", left if is_mixed else highs.getRunTime() + left)
    with own_scheduler():
        highs.run()
    return _STATUS.get(highs.getModelStatus().name, "failed")


def run_again(highs: highspy.Highs) -> str:
    """Solve a changed model from its last basis, or from scratch if that fails."""
    if (status := run(highs)) != "failed":
        return status
    highs.clearSolver()
    return run(highs)


def load_program(program: Program, objective: Linear) -> highspy.Highs:
    return load_form(program.standard_form(), program.split(objective)[0].toarray().ravel())


def use_algorithm(highs: highspy.Highs, algorithm: str) -> None:
    for option, value in _ALGORITHMS[algorithm].items():
        highs.setOptionValue(option, value)


def minimize_linear(
    program: Program, objective: Linear, algorithm: str, deadline: float
) -> Outcome:
    highs = load_program(program, objective)
    use_algorithm(highs, algorithm)
    if solver_log.isEnabledFor(logging.DEBUG):
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
        highs.cbLogging.subscribe(lambda event: solver_log.debug(event.message.rstrip()))
    status = run(highs, deadline)
    solver_status = highs.modelStatusToString(highs.getModelStatus())
    if status != "optimal":
        return Outcome(status, solver_status)
    solution = highs.getSolution()
    vectors = solution.col_value, solution.row_dual, solution.col_dual
    return Outcome(status, solver_status, *(np.array(vector) for vector in vectors))


def limits_in_conflict(program: Program, deadline: float) -> list[str]:
    """Find limits that no rule can keep together, though it can if any one of them is lifted."""
    form = program.standard_form()
    highs = load_form(form, np.zeros(form.nonneg.size))

    def enforce(limit: str, on: bool) -> None:
        rows = np.concatenate(program.limits[limit]).astype(np.int32)
        lower = -form.offset[rows] if on else np.full(rows.size, -np.inf)
        highs.changeRowsBounds(rows.size, rows, lower, np.full(rows.size, np.inf))

    needed = []
    # Alpha is lifted first, so that it is not blamed for limits that conflict without it.
    for limit in reversed(program.limits):
        enforce(limit, on=False)
        if run(highs, deadline) != "infeasible":
            enforce(limit, on=True)
            needed.append(limit)
    return needed[::-1]
