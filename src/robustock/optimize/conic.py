"""Cone programs, through cvxpy."""

import io
import logging
import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from robustock.arrays import Mask
from robustock.errors import Invalid, unknown
from robustock.optimize.highs import Outcome, own_scheduler, solver_log
from robustock.optimize.program import Cones, Linear, Program, constant, stack
from robustock.policies.settings import SolverSettings

_STATUS = {
    "optimal": "optimal",
    # The certificate decides whether an answer is accurate enough.
    "optimal_inaccurate": "optimal",
    "infeasible": "infeasible",
    "infeasible_inaccurate": "infeasible",
}
# Near a degenerate optimum Clarabel can lose an answer it already had, by pressing on for digits.
_CLARABEL_ATTEMPTS: list[dict[str, Any]] = [
    {
        "direct_solve_method": "qdldl",
        "max_step_fraction": step,
        "tol_feas": feasibility,
        **dict.fromkeys(("tol_gap_abs", "tol_gap_rel"), gap),
    }
    for feasibility, gap, step in (
        (1e-9, 1e-8, 0.99),
        (1e-7, 1e-7, 0.99),
        (1e-10, 1e-10, 0.9),
        (1e-6, 1e-6, 0.9),
    )
]
# The certificate asks for more digits than a first-order method gives by default.
_ACCURACY: dict[str, dict[str, Any]] = {"SCS": {"eps": 1e-9, "max_iters": 200_000}}
_TIME_LIMIT = {
    "CLARABEL": "time_limit",
    "HIGHS": "time_limit",
    "SCS": "time_limit_secs",
    "GUROBI": "TimeLimit",
}


@dataclass(frozen=True)
class Face:
    """What is known to hold at the optimum. Covers the program's first variables and rows."""

    zero_variables: Mask
    tight_rows: Mask
    idle_rows: Mask

    @property
    def holds_optimum(self) -> bool:
        """Whether every point of the face is optimal."""
        return self.tight_rows.size > 0


def conic_answers(
    program: Program, objective: Linear, solver: str, deadline: float, face: Face | None = None
) -> Iterator[Outcome]:
    """The minimum, solved anew with other tolerances for as long as the caller asks."""
    import cvxpy as cp

    form = program.standard_form()
    face = face or Face(*(np.zeros(0, dtype=bool),) * 3)
    used = np.flatnonzero(~_padded(face.zero_variables, form.nonneg.size))
    equal = form.equal | _padded(face.tight_rows, program.rows)
    matrix = form.matrix[:, used]
    active = ~_padded(face.idle_rows, program.rows)
    active &= (np.diff(matrix.indptr) > 0) | (np.abs(form.offset) > 1e-9)
    x = cp.Variable(used.size)

    def affine(block: Linear) -> Any:
        slopes, offset = program.split(block)
        return slopes[:, used] @ x + offset

    constraints = []
    if (rows := np.flatnonzero(active & equal)).size:
        constraints.append(matrix[rows] @ x + form.offset[rows] == 0)
    if (rows := np.flatnonzero(active & ~equal)).size:
        constraints.append(matrix[rows] @ x + form.offset[rows] >= 0)
    if (signed := np.flatnonzero(form.nonneg[used])).size:
        constraints.append(sparse.eye_array(used.size, format="csr")[signed] @ x >= 0)
    for cones in program.cones:
        for heads, members in _by_size(program, cones, used):
            if members.shape[0] == 0:
                constraints.append(affine(heads) >= 0)
            else:
                columns = cp.reshape(affine(members), (-1, heads.shape[0]), order="F")
                constraints.append(cp.SOC(affine(heads), columns))

    problem = cp.Problem(cp.Minimize(cp.sum(affine(objective))), constraints)
    for options in _CLARABEL_ATTEMPTS if solver == "CLARABEL" else [_ACCURACY.get(solver, {})]:
        if (left := deadline - time.monotonic()) <= 0:
            break
        limit = {_TIME_LIMIT[solver]: left} if solver in _TIME_LIMIT and left < math.inf else {}
        try:
            with warnings.catch_warnings(action="ignore"), own_scheduler(), _logged() as verbose:
                problem.solve(
                    solver=solver, warm_start=False, solver_verbose=verbose, **options, **limit
                )
        except cp.SolverError as error:
            yield Outcome("failed", str(error).partition(" Try another")[0])
            continue
        if problem.status not in ("optimal", "infeasible") and time.monotonic() >= deadline:
            break  # a solver that is cut short calls its last point inaccurate
        status = _STATUS.get(problem.status, "failed")
        values = np.zeros(form.nonneg.size)
        values[used] = x.value if status == "optimal" else 0
        yield Outcome(status, problem.status, values if status == "optimal" else None)
    if time.monotonic() >= deadline:
        yield Outcome("time_limit", "time limit")


@contextmanager
def _logged() -> Iterator[bool]:
    """Whether the solver's own log is wanted. If so, what it prints goes there."""
    if not solver_log.isEnabledFor(logging.DEBUG):
        yield False
        return
    with redirect_stdout(io.StringIO()) as printed:
        try:
            yield True
        finally:
            solver_log.debug(printed.getvalue().rstrip())


def check_solvers(settings: SolverSettings) -> None:
    for key in ("lp_solver", "cone_solver"):
        if (name := getattr(settings, key)) is not None:
            import cvxpy as cp

            if name not in cp.installed_solvers():
                raise Invalid(unknown("or uninstalled solver", name, cp.installed_solvers()), key)


def _padded(mask: Mask, size: int) -> Mask:
    return np.pad(mask, (0, size - mask.size))


def _by_size(program: Program, cones: Cones, used: Any) -> list[tuple[Linear, Linear]]:
    """cvxpy takes cones of one size as one constraint, which is far faster than one by one."""
    slopes, offset = program.split(cones.members)
    count, varies = cones.heads.shape[0], np.diff(slopes[:, used].indptr) > 0
    # The members that are constant count only by their norm.
    fixed = np.sqrt(np.bincount(cones.groups[~varies], offset[~varies] ** 2, count))
    members = stack([cones.members[varies], constant(fixed[fixed > 0])])
    groups = np.concatenate([cones.groups[varies], np.flatnonzero(fixed)])
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups, minlength=count)
    return [
        (cones.heads[sizes == size], members[order[sizes[groups[order]] == size]])
        for size in np.unique(sizes)
    ]
