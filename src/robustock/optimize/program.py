"""A sparse linear or cone program, built a block of rows at a time.

A block of linear expressions is a CSR matrix with a row for each expression and a column for
each variable. Column 0 stands for the constant 1.
"""

from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices, Mask

Linear: TypeAlias = sparse.csr_array


def widen(block: Linear, columns: int) -> Linear:
    """The same expressions after more variables were added."""
    if block.shape[1] == columns:
        return block
    return Linear((block.data, block.indices, block.indptr), shape=(block.shape[0], columns))


def add(*blocks: Linear) -> Linear:
    columns = max(block.shape[1] for block in blocks)
    return reduce(lambda left, right: left + right, (widen(block, columns) for block in blocks))


def stack(blocks: list[Linear]) -> Linear:
    columns = max(block.shape[1] for block in blocks)
    return sparse.vstack([widen(block, columns) for block in blocks], format="csr")


def constant(values: Array | float) -> Linear:
    return Linear(np.reshape(values, (-1, 1)).astype(float))


def scale(factors: Array, block: Linear) -> Linear:
    """Multiply each expression by its own factor."""
    return sparse.diags_array(np.asarray(factors, dtype=float), format="csr") @ block


def sum_by(groups: Indices, count: int, block: Linear) -> Linear:
    """Add up the expressions of each group."""
    members = np.arange(groups.size)
    return Linear((np.ones(groups.size), (groups, members)), shape=(count, groups.size)) @ block


@dataclass(frozen=True)
class Cones:
    """heads[g] >= the Euclidean norm of the members whose group is g."""

    heads: Linear
    members: Linear
    groups: Indices


@dataclass(frozen=True)
class StandardForm:
    """matrix @ x + offset is zero in the `equal` rows and non-negative in the others."""

    matrix: sparse.csr_array
    offset: Array
    equal: Mask
    nonneg: Mask


class Program:
    def __init__(self) -> None:
        self.columns = 1
        self.rows = 0
        self.cones: list[Cones] = []
        # The rows of each limit that a user has set, for naming those in conflict.
        self.limits: dict[str, list[Indices]] = {}
        self._nonneg: list[Mask] = []
        self._blocks: list[Linear] = []
        self._equal: list[Mask] = []

    def variables(self, count: int, *, nonneg: bool = False) -> Linear:
        self._nonneg.append(np.full(count, nonneg))
        self.columns += count
        return sparse.eye_array(count, self.columns, k=self.columns - count, format="csr")

    def require_zero(self, block: Linear) -> Indices:
        return self._append(block, equal=True)

    def require_nonneg(self, block: Linear) -> Indices:
        return self._append(block, equal=False)

    def bound_norms(self, members: Linear, groups: Indices, count: int) -> Linear:
        """New variables that are at least the norm of each group of expressions."""
        heads = self.variables(count)
        self.cones.append(Cones(heads, members, groups))
        return heads

    def _append(self, block: Linear, *, equal: bool) -> Indices:
        self._blocks.append(block)
        self._equal.append(np.full(block.shape[0], equal))
        self.rows += block.shape[0]
        return np.arange(self.rows - block.shape[0], self.rows)

    def split(self, block: Linear) -> tuple[sparse.csr_array, Array]:
        """The expressions as matrix @ x + offset."""
        block = widen(block, self.columns)
        return block[:, 1:], block[:, :1].toarray().ravel()

    def value(self, block: Linear, x: Array) -> Array:
        return block @ np.concatenate([[1.0], x[: block.shape[1] - 1]])

    def standard_form(self) -> StandardForm:
        matrix, offset = self.split(stack(self._blocks))
        # Terms that cancel leave rounding dust, which would tie unrelated variables together.
        matrix.data[np.abs(matrix.data) < 1e-13] = 0
        matrix.eliminate_zeros()
        return StandardForm(
            matrix, offset, np.concatenate(self._equal), np.concatenate(self._nonneg)
        )
