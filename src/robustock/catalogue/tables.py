"""This module reads all the tables of a plan.

What is unclear in any of them becomes one message.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from robustock.catalogue.promotions import read_promotions
from robustock.catalogue.release import TableName, one_line
from robustock.catalogue.schema import PlaceSpec, PlanSpec
from robustock.chain.file import lead_time_fields
from robustock.errors import InputError, Invalid
from robustock.forecast.from_history import check_length
from robustock.ingest.findings import Unclear
from robustock.ingest.history.read import History, read_history
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.names import Names
from robustock.ingest.tables.components import read_components
from robustock.ingest.tables.forecasts import read_forecasts
from robustock.ingest.tables.items import read_items
from robustock.ingest.tables.levels import read_levels
from robustock.ingest.tables.loads import Measure
from robustock.ingest.tables.open_orders import read_on_order
from robustock.ingest.tables.reader import open_table
from robustock.ingest.tables.receipts import read_receipts
from robustock.ingest.tables.rows import Known, Rows
from robustock.ingest.tables.stock import read_stock
from robustock.ingest.tables.suppliers import load_limit, read_suppliers
from robustock.ingest.tabular.words import tidy, words
from robustock.ingest.vocabulary import COUNTED, says, spellings

Tables = dict[TableName, Rows]
FORECASTS = ("outside_forecast", "overrides")  # the later one wins
_MOST_LINES, _ANY = 8, "COLUMN"


def read_sales(spec: PlanSpec, folder: Path) -> History:
    given = spec.sales.model_dump(include=set(HistorySettings.model_fields), exclude_unset=True)
    if spec.in_stock:
        file = folder / Path(spec.in_stock).expanduser()
        # A column wins over a folder of the same name, unless that holds Parquet files.
        is_file = file.is_file() or any(file.rglob("*.parquet"))
        given["in_stock"] = str(file.absolute()) if is_file else spec.in_stock

    def read(**more: str) -> History:
        settings = HistorySettings.parse(given | {"by_item": True} | more)
        try:
            return read_history(folder / Path(spec.sales.file).expanduser(), settings, lenient=True)
        except Unclear as error:
            raise _Questions(spec, {"sales": error}).error() from None

    history = read()
    if not spec.sales.item_column and (column := _named_in_stock(spec, folder, history)):
        history = read(item_column=column)
    try:
        check_length(history)
    except Invalid as error:
        raise Invalid(f"{spec.sales.file} {error.cause}", "sales") from None
    return history


def _named_in_stock(spec: PlanSpec, folder: Path, history: History) -> str | None:
    """Return the column of the sales whose names the stock has, if it has none of the items'."""
    if not history.other_names:
        return None
    items = Names(own.item for own in history.labels.values() if own.item)
    table = open_table(folder, spec.stock, items, spellings("stock"))
    # A quantity may equal a code by chance.
    columns = [c for c in table.header if not says(c, f"{COUNTED} stock") or says(c, "item")]
    cells = {tidy(cell) for column in columns for cell in table.cells[column].unique()} - {""}
    if any(map(items.find, cells)):
        return None
    names = Names(cells)
    for column, sample in history.other_names.items():
        if 2 * sum(bool(names.find(tidy(cell))) for cell in sample) > len(sample):
            return column
    return None


def read_tables(spec: PlanSpec, folder: Path, known: Known) -> tuple[Tables, dict[str, Rows]]:
    """Return the exports, and apart from them the tables that the planner adds.

    The names in those must have no say in whether a row of an export is taken for a slip.
    """
    tables, added, questions = Tables(), dict[str, Rows](), _Questions(spec, {})
    if spec.components:
        with questions.about("components"):
            tables["components"] = read_components(folder, spec.components, known)
            # Some tables name only parts, and their column of items is found by those names.
            known = replace(known, items=Names(known.items.names))
            known.items.add(
                filter(None, (r.values["component"] for r in tables["components"].rows))
            )
    with questions.about("stock"):
        tables["stock"] = read_stock(folder, spec.stock, known)
    if spec.on_order:
        with questions.about("on_order"):
            tables["on_order"] = read_on_order(folder, spec.on_order, known)
    if spec.items:
        with questions.about("items"):
            nodes = spec.places, *spec.nodes.values()
            usual = max(lead_time_fields(node.lead_time)["lead_time"] for node in nodes)
            keys = [key for key in PlaceSpec.model_fields if key not in ("components", "load")]
            limit = _load_limit(spec, folder, known)
            tables["items"] = read_items(folder, spec.items, known, keys, usual, limit)
    if spec.promotions:
        with questions.about("promotions"):
            tables["promotions"] = read_promotions(folder, spec.promotions, known)
    if spec.receipts:
        with questions.about("receipts"):
            tables["receipts"] = read_receipts(folder, spec.receipts, known)
    if spec.suppliers:
        with questions.about("suppliers"):
            names = supplier_names(spec, tables.get("items"))
            added["suppliers"] = read_suppliers(folder, spec.suppliers, replace(known, items=names))
    for key in FORECASTS:
        if file := getattr(spec, key):
            with questions.about(key):
                added[key] = read_forecasts(folder, file, known, key == "outside_forecast")
    if spec.current_levels:
        with questions.about("current_levels"):
            added["current_levels"] = read_levels(folder, spec.current_levels, known)
    if questions.unclear:
        raise questions.error()
    if items := tables.get("items"):
        for other in (own for own in added.values() if own.source == items.source):
            items.unused = [column for column in items.unused if column in other.unused]
        items.warnings += _misnamed(items)
        if levels := added.get("current_levels"):
            levels.warnings += _also_limits(levels, items)
    return tables, added


def _load_limit(spec: PlanSpec, folder: Path, known: Known) -> Measure | None:
    """Look at the suppliers before the items. Their faults are told when they are read again."""
    with suppress(InputError):
        if spec.suppliers:
            return load_limit(read_suppliers(folder, spec.suppliers, known))
    return None


def supplier_names(spec: PlanSpec, items: Rows | None) -> Names:
    names = [row.values.get("supplier") for row in (items.rows if items else ())]
    names += [node.supplier for node in (spec.places, *spec.nodes.values())]
    return Names(filter(None, names))


def _also_limits(levels: Rows, items: Rows) -> Iterator[str]:
    """An ERP's `Max stock` is the planner's own level, but in the items it limits our orders."""
    lines = {row.where: row.values for row in items.rows}
    for level, limit in (("reorder_point", "min_stock"), ("order_up_to", "max_stock")):
        pairs = (
            (row.values.get(level), lines.get(row.where, {}).get(limit)) for row in levels.rows
        )
        if any(own and own == other for own, other in pairs):
            yield (
                f"{items.source}: the current {level} is also read as {limit}, and so bounds the "
                f"orders. If it should not, add to the key items: columns: {{{limit}: none}}"
            )


def _misnamed(items: Rows) -> Iterator[str]:
    """Name the unused columns that look like a key."""
    for column in items.unused:
        try:
            PlaceSpec.parse({"_".join(words(column)): 0})
        except Invalid as error:
            # `Lead` and `Road` look like `load`, but most plans have no use for that key.
            if "choose from" not in error.cause and "'load'" not in error.cause:
                yield f"{items.source}: the column '{column}' is not used; {error.cause}"


@dataclass
class _Questions:
    spec: PlanSpec
    unclear: dict[str, Unclear]

    @contextmanager
    def about(self, table: str) -> Iterator[None]:
        try:
            yield
        except Unclear as error:
            self.unclear[table] = error

    def error(self) -> InputError:
        lines = list(map(str, self.unclear.values()))
        for table in (table for table, own in self.unclear.items() if own.answers):
            own = self._lines(table)
            lines += [f"Put {'the right one of these' if own[1:] else 'this'} into the plan:", *own]
        return InputError("\n".join(lines))

    def _lines(self, table: str) -> list[str]:
        """Return the table's key once for each way to answer, so that none looks like advice."""
        file, lines = getattr(self.spec, table), []
        answers = {key: own or [_ANY] for key, own in self.unclear[table].answers.items()}
        while math.prod(map(len, answers.values())) > _MOST_LINES:
            answers[max(answers, key=lambda key: len(answers[key]))] = [_ANY]
        for choices in itertools.product(*answers.values()):
            keys = {"file": file.file} | file.model_dump(mode="json", exclude_unset=True)
            for key, choice in zip(answers, choices, strict=True):
                own = keys if key in type(file).model_fields else keys.setdefault("columns", {})
                own[key] = choice
            lines.append(f"{table}: {one_line(keys)}")
        return lines
