"""This module holds expressions that are affine in the uncertain values.

All index arithmetic lives here.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices, Mask
from robustock.optimize.program import (
    Label,
    Linear,
    Program,
    add,
    constant,
    distinct,
    scale,
    sparser,
    stack,
    sum_by,
)


@dataclass(frozen=True)
class Cells:
    """These are the pairs of an expression and an uncertain value that may have a slope."""

    rows: Indices
    values: Indices

    def __len__(self) -> int:
        return self.rows.size

    def __getitem__(self, keep: Mask | Indices | slice) -> "Cells":
        return Cells(self.rows[keep], self.values[keep])

    def label(self, subject: str) -> Label:
        return Label(subject, rows=self.rows, values=self.values)


@dataclass(frozen=True)
class Ties:
    """The slope of each cell is its factor times one of the unknowns, which cells may share."""

    cells: Cells
    unknowns: Indices
    factors: Array

    @property
    def count(self) -> int:
        return int(self.unknowns.max(initial=-1)) + 1

    @property
    def first_cells(self) -> Cells:
        """This is the first cell that has each unknown."""
        first = np.full(self.count, len(self.cells))
        np.minimum.at(first, self.unknowns, np.arange(len(self.cells)))
        return self.cells[first]

    def within(self, keep: Mask) -> "Ties":
        if keep.all():
            return self
        unknowns = np.unique(self.unknowns[keep], return_inverse=True)[1]
        return Ties(self.cells[keep], unknowns, self.factors[keep])

    def with_own(self, cells: Cells) -> "Ties":
        """Return a copy with more cells, which share nothing."""
        return Ties(
            Cells(
                np.append(self.cells.rows, cells.rows), np.append(self.cells.values, cells.values)
            ),
            np.append(self.unknowns, self.count + np.arange(len(cells))),
            np.append(self.factors, np.ones(len(cells))),
        )


@dataclass(frozen=True)
class Uncertain:
    """Each expression[i] is nominal[i] plus the sum over its cells of slope * deviation.

    `magnitude`, where known, is a linear upper bound on each absolute slope.
    """

    nominal: Linear
    cells: Cells
    slope: Linear
    magnitude: Linear | None = None

    # Lets `array * uncertain` reach __rmul__.
    __array_ufunc__ = None

    @classmethod
    def variables(cls, program: Program, subject: str, nominal: Linear, ties: Ties) -> "Uncertain":
        """Each slope is split into its positive and negative part, so its magnitude is free."""
        label = ties.first_cells.label(subject).of("slope")
        parts = _signed_parts(program, label, ties.count, ties.unknowns, ties.factors)
        return cls(nominal, ties.cells, *parts)

    @classmethod
    def given(cls, nominal: Array, slopes: sparse.csr_array) -> "Uncertain":
        entries = slopes.tocoo()
        cells = Cells(entries.row.astype(np.int64), entries.col.astype(np.int64))
        return cls(constant(nominal), cells, constant(entries.data))

    @property
    def size(self) -> int:
        return int(self.nominal.shape[0])

    def with_magnitude(
        self, program: Program, subject: str, *, nested: bool = False
    ) -> "Uncertain":
        """`nested` says that each slope may be a sum of nearly the same terms as the next."""
        if self.magnitude is not None:
            return self
        kept, among, factors = distinct(self.slope)
        label = self.cells[kept].label(subject).of("slope")
        slope, magnitude = _signed_parts(program, label, kept.size, among, factors)
        gaps = add(slope[kept], -self.slope[kept])
        program.require_zero(sparser(gaps) if nested else gaps, label.of("split"))
        return replace(self, slope=slope, magnitude=magnitude)

    def shifted(self, offset: Linear) -> "Uncertain":
        return replace(self, nominal=add(self.nominal, offset))

    def __neg__(self) -> "Uncertain":
        return replace(self, nominal=-self.nominal, slope=-self.slope)

    def __add__(self, other: "Uncertain") -> "Uncertain":
        return _merged(
            add(self.nominal, other.nominal),
            np.concatenate([self.cells.rows, other.cells.rows]),
            np.concatenate([self.cells.values, other.cells.values]),
            stack([self.slope, other.slope]),
        )

    def __sub__(self, other: "Uncertain") -> "Uncertain":
        return self + -other

    def __rmul__(self, factors: Array) -> "Uncertain":
        each = factors[self.cells.rows]
        magnitude = None if self.magnitude is None else scale(np.abs(each), self.magnitude)
        nominal = scale(factors, self.nominal)
        return Uncertain(nominal, self.cells, scale(each, self.slope), magnitude)

    def within(self, keep: Mask) -> "Uncertain":
        """Return a copy with the slopes of these cells only."""
        kept = np.flatnonzero(keep)
        magnitude = None if self.magnitude is None else self.magnitude[kept]
        return Uncertain(self.nominal, self.cells[kept], self.slope[kept], magnitude)

    def in_rows(self, rows: Mask) -> "Uncertain":
        return self.within(rows[self.cells.rows])

    def mapped(self, matrix: sparse.sparray) -> "Uncertain":
        """Return matrix @ self."""
        terms = sparse.csc_array(matrix)[:, self.cells.rows].tocoo()
        slopes = scale(terms.data, self.slope[terms.col])
        nominal = Linear(matrix) @ self.nominal
        return _merged(nominal, terms.row.astype(np.int64), self.cells.values[terms.col], slopes)

    def at(self, deviations: Array) -> "Uncertain":
        """Evaluate the expressions on one path."""
        moved = sum_by(self.cells.rows, self.size, scale(deviations[self.cells.values], self.slope))
        return Uncertain(add(self.nominal, moved), self.cells[:0], self.slope[:0])

    def slopes_times(self, matrix: sparse.csr_array) -> "Uncertain":
        """Return a copy with slopes @ matrix as its slopes.

        The matrix maps uncertain values to others.
        """
        terms = matrix[self.cells.values].tocoo()
        slopes = scale(terms.data, self.slope[terms.row])
        return _merged(self.nominal, self.cells.rows[terms.row], terms.col.astype(np.int64), slopes)

    def total(self, weights: Array) -> "Uncertain":
        return self.mapped(sparse.csr_array(weights.reshape(1, -1)))


def _signed_parts(
    program: Program, label: Label, count: int, unknowns: Indices, factors: Array
) -> tuple[Linear, Linear]:
    """Return each factor times (positive - negative part) of its unknown, and the magnitude of
    that.
    """
    first = program.columns
    for sign in ("plus", "minus"):
        program.variables(count, label.of(sign), nonneg=True)
    columns = (first + unknowns[:, None] + [0, count]).ravel()
    starts, shape = np.arange(0, columns.size + 1, 2), (unknowns.size, program.columns)
    slope = Linear((np.outer(factors, [1, -1]).ravel(), columns, starts), shape=shape)
    return slope, abs(slope)


def _merged(nominal: Linear, rows: Indices, values: Indices, slopes: Linear) -> Uncertain:
    """Add up the slopes that belong to the same cell."""
    size = max(nominal.shape[0], 1)
    keys, cell = np.unique(values * size + rows, return_inverse=True)
    return Uncertain(nominal, Cells(keys % size, keys // size), sum_by(cell, keys.size, slopes))
