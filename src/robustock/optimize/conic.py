"""This module solves cone programs, through Clarabel or any solver that cvxpy knows."""

import io
import logging
import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import partial
from typing import Any

import clarabel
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
_CLARABEL_STATUS = {
    "Solved": "optimal",
    "AlmostSolved": "optimal_inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible_inaccurate",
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
    """This is what is known to hold at the optimum.

    It covers the program's first variables and rows.
    """

    zero_variables: Mask
    tight_rows: Mask
    idle_rows: Mask

    @property
    def holds_optimum(self) -> bool:
        """This says whether every point of the face is optimal."""
        return self.tight_rows.size > 0


class _ConicForm:
    """Minimise costs @ x, where each block's matrix @ x + offset is in its cones.

    The variables are the program's that are `used`. A second-order cone has its head first.
    """

    def __init__(self, program: Program, objective: Linear, face: Face) -> None:
        form = program.standard_form()
        self.used = used = np.flatnonzero(~_padded(face.zero_variables, form.nonneg.size))
        equal = form.equal | _padded(face.tight_rows, program.rows)
        matrix = form.matrix[:, used]
        active = ~_padded(face.idle_rows, program.rows)
        active &= (np.diff(matrix.indptr) > 0) | (np.abs(form.offset) > 1e-9)
        signed = sparse.eye_array(used.size, format="csr")[np.flatnonzero(form.nonneg[used])]
        self.costs = program.split(objective)[0][:, used].sum(axis=0)
        # Each has the size of its cones: 0 for equations, and 1 for inequalities.
        blocks = [
            (0, matrix[active & equal], form.offset[active & equal]),
            (1, matrix[active & ~equal], form.offset[active & ~equal]),
            (1, signed, np.zeros(signed.shape[0])),
        ]
        for cones in program.cones:
            for size, rows in _by_size(program, cones, used):
                slopes, offset = program.split(rows)
                blocks.append((size, slopes[:, used], offset))
        self.blocks = sorted((b for b in blocks if b[2].size), key=lambda block: min(block[0], 2))


def conic_answers(
    program: Program, objective: Linear, solver: str, deadline: float, face: Face | None = None
) -> Iterator[Outcome]:
    """Yield the minimum, solved anew with other tolerances for as long as the caller asks."""
    form = _ConicForm(program, objective, face or Face(*(np.zeros(0, dtype=bool),) * 3))
    for options in _CLARABEL_ATTEMPTS if solver == "CLARABEL" else [_ACCURACY.get(solver, {})]:
        if (left := deadline - time.monotonic()) <= 0:
            break
        limit = {_TIME_LIMIT[solver]: left} if solver in _TIME_LIMIT and left < math.inf else {}
        solve = _by_clarabel if solver == "CLARABEL" else partial(_by_cvxpy, solver=solver)
        with _logged() as verbose:
            status, x = solve(form, options | limit, verbose)
        if status not in ("optimal", "infeasible") and time.monotonic() >= deadline:
            break  # a solver that is cut short calls its last point inaccurate
        if _STATUS.get(status) != "optimal":
            yield Outcome(_STATUS.get(status, "failed"), status)
            continue
        values = np.zeros(program.columns - 1)
        values[form.used] = x
        yield Outcome("optimal", status, values)
    if time.monotonic() >= deadline:
        yield Outcome("time_limit", "time limit")


def _by_clarabel(form: _ConicForm, options: dict[str, Any], verbose: bool) -> tuple[str, Any]:
    """Call it directly, since importing cvxpy takes longer than most solves."""
    cones, settings = [], clarabel.DefaultSettings()
    for size, _, offset in form.blocks:
        if size < 2:
            cones.append((clarabel.ZeroConeT, clarabel.NonnegativeConeT)[size](offset.size))
        else:
            cones += [clarabel.SecondOrderConeT(size)] * (offset.size // size)
    for option, value in (options | {"verbose": verbose}).items():
        setattr(settings, option, value)
    _, matrices, offsets = zip(*form.blocks, strict=True)
    rows = -sparse.vstack(matrices, format="csr").tocsc(), np.concatenate(offsets)
    no_squares = sparse.csc_array((form.used.size,) * 2)
    solution = clarabel.DefaultSolver(no_squares, form.costs, *rows, cones, settings).solve()
    return _CLARABEL_STATUS.get(str(solution.status), str(solution.status)), solution.x


def _by_cvxpy(
    form: _ConicForm, options: dict[str, Any], verbose: bool, solver: str
) -> tuple[str, Any]:
    import cvxpy as cp

    x, constraints = cp.Variable(form.used.size), []
    for size, matrix, offset in form.blocks:
        rows = matrix @ x + offset
        if size < 2:
            constraints.append(rows >= 0 if size else rows == 0)
        else:
            cones = cp.reshape(rows, (size, -1), order="F")
            constraints.append(cp.SOC(cones[0], cones[1:]))
    problem = cp.Problem(cp.Minimize(form.costs @ x), constraints)
    try:
        with warnings.catch_warnings(action="ignore"), own_scheduler():
            problem.solve(solver=solver, warm_start=False, solver_verbose=verbose, **options)
    except cp.SolverError as error:
        return str(error).partition(" Try another")[0], None
    return problem.status, x.value


@contextmanager
def _logged() -> Iterator[bool]:
    """Yield whether the solver's own log is wanted. If it is, what the solver prints goes there."""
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


def _by_size(program: Program, cones: Cones, used: Any) -> Iterator[tuple[int, Linear]]:
    """Yield the cones of each size together, which cvxpy takes far faster than one by one."""
    slopes, offset = program.split(cones.members)
    count, varies = cones.heads.shape[0], np.diff(slopes[:, used].indptr) > 0
    # The members that are constant count only by their norm.
    fixed = np.sqrt(np.bincount(cones.groups[~varies], offset[~varies] ** 2, count))
    members = stack([cones.members[varies], constant(fixed[fixed > 0])])
    groups = np.concatenate([cones.groups[varies], np.flatnonzero(fixed)])
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups, minlength=count)
    for size in np.unique(sizes).tolist():
        heads, own = np.flatnonzero(sizes == size), order[sizes[groups[order]] == size]
        rows = np.column_stack([heads, count + own.reshape(heads.size, size)])
        yield size + 1, stack([cones.heads, members])[rows.ravel()]
