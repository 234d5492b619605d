"""This module reads the paths of demand that the user gives, in a table or an array.

The law of a file names it and holds a hash of its numbers, which keeps a study's plan small.
"""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from robustock import limits
from robustock.arrays import Array
from robustock.chain.file import natural_order
from robustock.chain.network import Chain
from robustock.errors import InputError, Invalid, unknown
from robustock.files.text import unreadable
from robustock.ingest.tabular.settings import DecimalMark, TableFile

if TYPE_CHECKING:
    from robustock.ingest.tabular.cells import Table

Laws = dict[str, dict[str, Any]]  # by node
_COLUMNS = ("run", "period", "node", "demand")


def laws_of_file(file: TableFile, chain: Chain) -> Laws:
    try:
        paths = _read(file).of(chain)
    except InputError as error:
        raise Invalid(str(error), "file") from None
    source = file.model_dump(exclude_none=True)
    return {
        node: _law(own) | {"source": source, "digest": _digest(own)} for node, own in paths.items()
    }


def laws_of_data(data: Any, chain: Chain) -> Laws:
    """Take a data frame with the columns of a file, or an array."""
    if hasattr(data, "columns"):
        from robustock.ingest.tabular.frames import read_frame

        paths = _Rows(read_frame(data), None).of(chain)
    else:
        paths = _from_array(data, chain)
    return {node: _law(own) | {"values": own} for node, own in paths.items()}


def stored_paths(laws: Laws, chain: Chain) -> Array:
    """Return the demands by node, period and run."""
    if source := next(iter(laws.values())).get("source"):
        paths = _read(TableFile(**source)).of(chain)
        if any(_digest(paths[node]) != law["digest"] for node, law in laws.items()):
            raise InputError(f"{source['file']}: has changed since it was first read; run again")
    else:
        paths = {node: np.array(law["values"]) for node, law in laws.items()}
    return np.array([paths[chain.names[node]].T for node in chain.demands])


def _law(paths: Array) -> dict[str, Any]:
    return {"kind": "paths", "runs": len(paths), "mean": paths.mean()}


def _digest(paths: Array) -> str:
    return hashlib.sha256(paths.tobytes()).hexdigest()[:12]


def _from_array(data: Any, chain: Chain) -> dict[str, Array]:
    names, periods = [chain.names[node] for node in chain.demands], chain.horizon
    wanted = f"(runs, {len(names)}, {periods}), by run, node with demand and period"
    wanted = f"(runs, {periods}), by run and period" if len(names) == 1 else wanted
    try:
        paths = np.array(data, dtype=float)
    except (TypeError, ValueError):
        cause = f"expected keys such as kind, a data frame, or numbers of the shape {wanted}"
        raise InputError(f"demand: {cause}") from None
    shape = paths.shape
    if 0 < paths.ndim < 3 and paths.size:
        paths = paths.reshape(-1, 1, shape[-1])
    if paths.shape[1:] == (len(chain.nodes), periods):
        others = np.delete(paths, list(chain.demands), axis=1)
        paths = paths if others.any() else paths[:, list(chain.demands)]
    if paths.shape[1:] != (len(names), periods) or not paths.size:
        raise InputError(f"demand: the array has the shape {shape}, but the chain needs {wanted}")
    if (wrong := np.argwhere(~((paths >= 0) & (paths <= limits.NUMBER)))).size:
        run, node, period = wrong[0]
        raise InputError(
            f"demand: must be a number of 0 or more, but is {paths[run, node, period]:g} at "
            f"{names[node]} in period {period + 1} of run {run + 1}"
        )
    return dict(zip(names, paths.swapaxes(0, 1), strict=True))


class _Rows:
    """These are a table's rows as numbers.

    It may serve several chains, so each takes only what it needs.
    """

    def __init__(self, table: "Table", decimal: DecimalMark | None) -> None:
        from robustock.ingest.tabular.numbers import read_numbers

        columns = [table.column("period"), table.column("demand")]
        period, self.demand = read_numbers(table, columns, decimal).values.T
        is_period = (period >= 1) & (period == period.round())
        for column, is_right, cause in (
            (columns[0], is_period, "must be a whole number, counted from 1"),
            (columns[1], self.demand >= 0, "must be a number of 0 or more"),
        ):
            if not is_right.all():
                raise table.error_at(int(is_right.argmin()), column, cause)
        self.table, self.period = table, period.astype(int) - 1
        self.nodes, self.node = _numbered(table, "node")
        self.runs, self.run = _numbered(table, "run")

    def of(self, chain: Chain) -> dict[str, Array]:
        """Return the demands of each node that has some, by run and period."""
        source, names = self.table.source, [chain.names[node] for node in chain.demands]
        if self.nodes == [""] and len(names) != 1:
            raise InputError(f"{source}: needs a column node, since {len(names)} nodes have demand")
        if (periods := self.period.max(initial=-1) + 1) < chain.horizon:
            raise InputError(
                f"{source}: has {periods} periods, but the horizon has {chain.horizon}"
            )
        numbers = {node or names[0]: number for number, node in enumerate(self.nodes)}
        for node in chain.names:
            if node in names and node not in numbers:
                raise InputError(f"{source}: lacks a node: {unknown('node', node, numbers)}")
            if node not in names and self.demand[self.node == numbers.get(node, -1)].any():
                raise InputError(f"{source}: has demand at {node}, which has none in the chain")
        return {node: self._paths(numbers[node], chain.horizon) for node in names}

    def _paths(self, node: int, horizon: int) -> Array:
        table, rows = self.table, np.flatnonzero((self.node == node) & (self.period < horizon))
        cells = self.run[rows] * horizon + self.period[rows]
        order = np.argsort(cells, kind="stable")
        rows, cells = rows[order], cells[order]
        if (twice := np.flatnonzero(np.diff(cells) == 0)).size:
            first, second = rows[twice[0] : twice[0] + 2].tolist()
            raise table.error(second, f"repeats the run, period and node of {table.line(first)}")
        if cells.size < len(self.runs) * horizon:
            run, late = divmod(
                np.argmax(np.append(cells, -1) != np.arange(cells.size + 1)), horizon
            )
            place = f" of run {self.runs[run]}" * bool(self.runs[run])
            place += f" at {self.nodes[node]}" * bool(self.nodes[node])
            raise InputError(f"{table.source}: has no row for period {late + 1}{place}")
        return self.demand[rows].reshape(-1, horizon)


def _read(file: TableFile) -> _Rows:
    try:
        state = Path(file.file).stat()
    except OSError as error:
        raise unreadable(Path(file.file), error) from None
    return _read_once(file, state.st_ino, state.st_ctime_ns, state.st_size)


@lru_cache(8)
def _read_once(file: TableFile, *version: int) -> _Rows:
    from robustock.ingest.tabular.table import read_table

    options = file.model_dump(exclude={"file", "decimal"})
    return _Rows(read_table(Path(file.file), expected=_COLUMNS, **options), file.decimal)


def _numbered(table: "Table", name: str) -> tuple[list[str], Any]:
    """Return the values of a column in their natural order, and each row's place among them."""
    if (column := table.find(name)) is None:
        return [""], np.zeros(table.cells.height, dtype=int)
    cells = table.cells[column]
    if "" in cells:
        raise table.cell_error(column, "", f"must name a {name}")
    labels = sorted(cells.unique(), key=natural_order)
    return labels, cells.replace_strict(labels, list(range(len(labels)))).to_numpy()
