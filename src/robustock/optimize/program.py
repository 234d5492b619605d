"""This module defines a sparse linear or cone program, built a block of rows at a time.

A block of linear expressions is a CSR matrix with a row for each expression and a column for
each variable. Column 0 stands for the constant 1.
"""

from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices, Mask

Linear: TypeAlias = sparse.csr_array


def widen(block: Linear, columns: int) -> Linear:
    """Return the same expressions after more variables were added."""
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


def without_dust(block: Linear) -> Linear:
    """Drop the rounding errors of terms that cancel, which would tie unrelated variables
    together.
    """
    block = block.copy()
    block.data[np.abs(block.data) < 1e-13] = 0
    block.eliminate_zeros()
    return block


def sparser(block: Linear) -> Linear:
    """Subtract the next expression from each, where that is shorter.

    The results are all zero exactly if the expressions are.
    """
    count = block.shape[0]
    steps = without_dust(block - stack([block, constant(0.0)])[1:])
    is_shorter = 2 * np.diff(steps.indptr) < np.diff(block.indptr)
    return stack([block, steps])[np.arange(count) + count * is_shorter]


def distinct(block: Linear) -> tuple[Indices, Indices, Array]:
    """Find expressions that are multiples of each other.

    Returns `kept`, `among` and `factors`, with block[i] = factors[i] * block[kept[among[i]]].
    """
    block = without_dust(block)
    block.sort_indices()
    counts = np.diff(block.indptr)
    leading = np.where(counts > 0, np.append(block.data, 1.0)[block.indptr[:-1]], 1.0)
    # Each row is told by a hash of its columns and of its ratios to 12 digits.
    ratios = (block.data / np.repeat(leading, counts)).view(np.uint64)
    keys = np.random.default_rng(0).integers(2**64, size=(2, block.shape[1]), dtype=np.uint64)
    terms = (((ratios + 2048) >> 12) ^ keys[0, block.indices]) * (keys[1, block.indices] | 1)
    sums = np.cumsum(np.append(np.uint64(0), terms ^ (terms >> 32)))
    _, kept, among = np.unique(np.diff(sums[block.indptr]), return_index=True, return_inverse=True)
    order = np.argsort(kept)
    return kept[order], np.argsort(order)[among], leading / leading[kept[among]]


@dataclass(frozen=True)
class Cones:
    """Each heads[g] is at least the Euclidean norm of the members whose group is g."""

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


@dataclass(frozen=True)
class Label:
    """This is what a block of variables or rows stands for. `names.py` makes their names from it.

    Entry i is about row `rows[i]` of the subject, by default row i, and about the uncertain value
    `values[i]`, if any.
    """

    subject: str
    part: str = ""
    rows: Indices | None = None
    values: Indices | None = None

    def of(self, part: str) -> "Label":
        return replace(self, part=f"{self.part}_{part}")


_UNNAMED = Label("auxiliary")  # for programs that are never written to a file


class Program:
    def __init__(self) -> None:
        self.columns = 1
        self.rows = 0
        self.cones: list[Cones] = []
        # The rows of each limit that a user has set, for naming those in conflict.
        self.limits: dict[str, list[Indices]] = {}
        # Each block's label, with its size.
        self.column_labels: list[tuple[Label, int]] = []
        self.row_labels: list[tuple[Label, int]] = []
        self._nonneg: list[Mask] = []
        self._blocks: list[Linear] = []
        self._equal: list[Mask] = []

    def variables(self, count: int, label: Label = _UNNAMED, *, nonneg: bool = False) -> Linear:
        self.column_labels.append((label, count))
        self._nonneg.append(np.full(count, nonneg))
        self.columns += count
        return sparse.eye_array(count, self.columns, k=self.columns - count, format="csr")

    def require_zero(self, block: Linear, label: Label = _UNNAMED) -> Indices:
        return self._append(block, label, equal=True)

    def require_nonneg(self, block: Linear, label: Label = _UNNAMED) -> Indices:
        return self._append(block, label, equal=False)

    def bound_norms(self, members: Linear, groups: Indices, count: int) -> Linear:
        """Add variables that are at least the norm of each group of expressions."""
        heads = self.variables(count)
        self.cones.append(Cones(heads, members, groups))
        return heads

    def _append(self, block: Linear, label: Label, *, equal: bool) -> Indices:
        self.row_labels.append((label, block.shape[0]))
        self._blocks.append(block)
        self._equal.append(np.full(block.shape[0], equal))
        self.rows += block.shape[0]
        return np.arange(self.rows - block.shape[0], self.rows)

    def split(self, block: Linear) -> tuple[sparse.csr_array, Array]:
        """Return the expressions as matrix @ x + offset."""
        block = widen(block, self.columns)
        return block[:, 1:], block[:, :1].toarray().ravel()

    def value(self, block: Linear, x: Array) -> Array:
        return block @ np.concatenate([[1.0], x[: block.shape[1] - 1]])

    def standard_form(self) -> StandardForm:
        matrix, offset = self.split(stack(self._blocks))
        return StandardForm(
            without_dust(matrix), offset, np.concatenate(self._equal), np.concatenate(self._nonneg)
        )
