"""This reads the item master: each item's terms, its pack, and where it stands in its life."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from robustock.ingest.columns import Columns, Role, holds_dates, holds_labels, holds_text
from robustock.ingest.durations import in_periods, only_unit, time_unit
from robustock.ingest.flags import is_blank, is_flag, truth
from robustock.ingest.tables.loads import LOAD, Measure, read_loads
from robustock.ingest.tables.quantities import PACK_SIZE, pieces_in_pack
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import ItemMaster
from robustock.ingest.tabular.cells import UNCALCULATED
from robustock.ingest.tabular.words import listing, tidy, words
from robustock.ingest.units import PACKS, UNIT, is_unit, read_unit, unit_of_heading
from robustock.ingest.vocabulary import CODE, says, says_only, spellings

TIMES = ("lead_time", "info_delay", "manufacturing_delay", "review_period", "shelf_life")
QUANTITIES = ("order_multiple", "min_order", "max_order", "min_stock", "max_stock")
# These are the costs of a piece, which a table may give for a pack.
COSTS = ("order_cost", "holding_cost", "backlog_cost", "waste_cost", "transit_holding_cost")
_TIME = "days weeks months working period"
_COUNT = f"quantity piece unit {PACKS} purchase supplier order"
_UNITS: dict[str, Callable[[str], object]] = {  # by key, a test of what may follow its numbers
    **dict.fromkeys(TIMES, only_unit),
    **dict.fromkeys([*QUANTITIES, "pack_size"], is_unit),
    "fill_rate": lambda unit: unit == "%",
}


def _holds_figures(columns: Columns, column: str) -> bool:
    """Most cells have a number, perhaps with a unit or a currency."""
    return columns.kind(column) != "date" and columns.mostly(column, r".*\d.*")


def _names_items(columns: Columns, column: str) -> bool:
    return not is_flag(columns, column) and not holds_dates(columns, column)


def _marks_items(columns: Columns, column: str) -> bool:
    return bool(columns.sample(column)) and (
        is_flag(columns, column) or holds_dates(columns, column)
    )


def _term(key: str, beside: str, *names: str) -> Role:
    return Role(key, key, names, _holds_figures, beside=beside)


def _label(key: str, beside: str, *names: str) -> Role:
    return Role(key, key, names, holds_labels, beside=f"{beside} {CODE} name")


_LEAD_TIME = _term(
    "lead_time",
    f"{_TIME} lead calendar destination supplier purchase order arrival average regular",
    "lead_time",
    *(f"arrival lead+{unit}" for unit in ("days", "weeks", "months")),
)
_TERMS = (
    _LEAD_TIME,
    _term("review_period", _TIME, "review_period"),
    _term("min_order", _COUNT, "min_order", "minimum+order", "minimum+purchase"),
    _term("max_order", _COUNT, "maximum+order"),
    _term("order_multiple", _COUNT, "multiple"),
    _term("order_cost", f"unit piece {PACKS} price money qualifier", "purchase+price", "cost"),
    _label("supplier", "", "supplier+name", "supplier"),
    _label("group", "item", "group"),
    PACK_SIZE,
    replace(
        UNIT,
        key="order_unit",
        what="order_unit",
        names=(
            "purchase+uom",
            "purchase+unit",
            "order+uom",
            "order+unit",
            "supplier+uom",
            "supplier+unit",
        ),
    ),
    replace(UNIT, what="unit"),
)
_LINKS = tuple(
    Role(key, key, (key,), _names_items, beside=f"item barcode {CODE}")
    for key in ("successor", "predecessor", "like")
)
_LIFE = "item status state date start end flag purchase"
_ALIVE = "active new regular in_stock out_of_stock open coming"
_STATUS = Role("status", "status", ("status state lifecycle",), holds_text, beside="item purchase")
_FLAGS = tuple(
    Role(key, key, names, _marks_items, beside=_LIFE)
    for key, names in (
        ("active", ("active",)),
        ("inactive", ("inactive blocked", "rejected+flag")),
        ("phase_out", ("phase_out",)),
    )
)


def _holds_words(columns: Columns, column: str) -> bool:
    is_calculated = UNCALCULATED not in columns.table.cells[column]
    return is_calculated and bool(columns.sample(column)) and not is_flag(columns, column)


def _holds_article_codes(columns: Columns, column: str) -> bool:
    """`Supplier code` may number the suppliers, and then items share one."""
    is_plain = says(column, "item barcode") or len(set(cells := columns.sample(column))) == len(
        cells
    )
    return is_plain and _holds_words(columns, column)


# Only a purchase order shows these, so they are taken last and never asked about.
_PRINTED = (
    Role(
        "supplier_code",
        "supplier_code",
        ("supplier+item", "supplier+barcode", "supplier+code"),
        _holds_article_codes,
        beside=f"{CODE} item",
    ),
    Role("description", "description", ("description", "name"), _holds_words, beside="item"),
)


def read_items(
    folder: Path,
    file: ItemMaster,
    known: Known,
    keys: Collection[str],
    usual_lead_time: int,
    load_limit: Measure | None = None,
) -> Rows:
    """An empty cell leaves one of the `keys` as the plan file sets it.

    Loads are looked for only if a supplier limits them, which `load_limit` tells.
    """
    roles = {key: _term(key, "") for key in keys}
    roles |= {role.key: role for role in (*_TERMS, *_LINKS, _STATUS, *_FLAGS)}
    with TableReader.reading(folder, file, known, [*keys, *spellings("lead_time")]) as reader:
        reader.reserve_columns(*roles.values(), LOAD, *_PRINTED)
        if reader.table.cells.is_empty():
            return reader.done([])
        # A column that is named as a key holds it, whatever its cells say.
        found = {
            key: reader.take(key, column)
            for key in (*keys, "group")
            for column in reader.columns.free
            if not reader.given(key) and _is_named(column, key)
        }
        is_named = bool(found.get("lead_time"))
        found |= {key: reader.column(role) for key, role in roles.items() if key not in found}
        columns = {key: column for key, column in found.items() if column}
        if "lead_time" not in columns and not reader.given("lead_time"):
            _ask_for_lead_times(reader)
        reader.take_labels()
        rows = reader.rows()
        _read_life(reader, rows, columns)
        _read_terms(reader, rows, columns, None if is_named else usual_lead_time)
        read_loads(reader, rows, load_limit)
        for role in _PRINTED:
            _read_printed(reader, rows, role)
        return reader.done(rows)


def _read_printed(reader: TableReader, rows: list[Row], role: Role) -> None:
    best = reader.columns.best(role)[:1]
    column = reader.column(role) if reader.given(role.key) else reader.take(role.what, *best)
    for row, cell in zip(rows, reader.cells(column), strict=True):
        row.values |= {} if is_blank(cell) else {role.key: tidy(cell)}


def _ask_for_lead_times(reader: TableReader) -> None:
    """A column such as `Lead time var` may hold them or not, and is too important to pass over."""
    if found := reader.columns.fitting(replace(_LEAD_TIME, names=("lead_time",), beside=None)):
        reader.findings.ask(
            f"cannot tell whether {listing(found)} holds the lead times", lead_time=[*found, "none"]
        )


def _units_beside(reader: TableReader) -> Iterable[str]:
    """Return the cells of a column that holds nothing but units of time, as the lead times'."""
    columns = reader.columns
    found = [c for c in columns.holding("text") if columns.mostly(c, only_unit)]
    named = [c for c in found if says(c, "lead_time") or says_only(c, "period unit uom")]
    return reader.cells(reader.take("units of time", *named[:1]))


def _is_named(column: str, key: str) -> bool:
    """The key may be followed by its unit, as in `max_stock (cases)`."""
    unit = _TIME if key in TIMES else f"piece {PACKS}" if key in QUANTITIES else "money"
    rest = [word for word in words(column) if word not in spellings(f"{unit} filler")]
    return key.replace("_", "") in ("".join(words(column)), "".join(rest))


def _read_life(reader: TableReader, rows: list[Row], columns: dict[str, str]) -> None:
    """Enter `stops`, the period from which nothing is bought.

    A row that is `inactive` gets the key and the column that say so.
    """
    status, unclear = columns.pop("status", None), set[str]()
    for row, cell in zip(rows, reader.cells(status), strict=True):
        if says(cell, "inactive blocked rejected") or (says(cell, "not") and says(cell, "active")):
            row.values |= {"stops": 1, "inactive": ("status", status)}
        elif says(cell, "phase_out"):
            row.values["stops"] = 1
        elif cell and (says(cell, "not") or not says(cell, _ALIVE)):
            unclear.add(cell)
    if unclear:
        reader.findings.warnings.append(
            f"items with the status {listing(sorted(unclear))} count as active; "
            "write inactive or discontinued for those that are not"
        )
    flags = {columns.pop(role.key): role.key for role in _FLAGS if role.key in columns}
    flags |= {
        c: role.key for role in _FLAGS if not reader.given(role.key) for c in reader.every(role)
    }
    for column, key in flags.items():
        periods = np.full(len(rows), np.nan)
        if not isinstance(reader.known.coming, int) and holds_dates(reader.columns, column):
            if key == "active" and not says(column, "end"):
                continue
            periods = np.fmin.reduce(
                [reader.known.periods(d.days) for d in reader.readings(column)]
            )
        for row, cell, period in zip(rows, reader.cells(column), periods, strict=True):
            is_marked = truth(cell) is False if key == "active" else truth(cell) is not False
            if period > 1:
                row.values.setdefault("stops", int(period))
            elif not is_blank(cell) and (is_marked or period <= 1):
                row.values["stops"] = 1
                if key != "phase_out":
                    row.values["inactive"] = key, column


def _read_terms(
    reader: TableReader, rows: list[Row], columns: dict[str, str], usual_lead_time: int | None
) -> None:
    for key in sorted(columns.keys() & {"supplier", "group", *(role.key for role in _LINKS)}):
        for row, cell in zip(rows, reader.cells(columns.pop(key)), strict=True):
            row.values |= {key: tidy(cell)} if tidy(cell) else {}
    own, ordered = (reader.cells(columns.pop(key, None)) for key in ("unit", "order_unit"))
    units = {key: reader.strip_units(columns[key], _UNITS[key]) for key in columns if key in _UNITS}
    money = [columns[key] for key in (*COSTS, "fixed_cost") if key in columns]
    if "lead_time" in units:
        pairs = zip(units["lead_time"], _units_beside(reader), strict=True)
        units["lead_time"] = [own or beside for own, beside in pairs]
    reader.numbers(rows, columns, money=money)
    measures = units.get("pack_size", [""] * len(rows))
    for row, unit, order_unit, of in zip(rows, own, ordered, measures, strict=True):
        row.unit, row.values["order_unit"] = read_unit(unit), read_unit(order_unit)
        size = row.values.pop("pack_size", None)
        row.pack_size = pieces_in_pack(size, of or columns.get("pack_size", ""), row.unit)
    _read_zeros(reader, rows, columns)
    for key, column in columns.items():
        for row, suffix in zip(rows, units.get(key, [""] * len(rows)), strict=True):
            if key not in row.values:
                continue
            if key == "shelf_life" and not row.values[key]:  # as systems write for no limit
                row.values[key] = None
            elif suffix == "%":
                row.values[key] /= 100
            elif key not in TIMES and (counted := read_unit(suffix) or unit_of_heading(column)):
                row.values.setdefault("units", {})[key] = counted
        if key in TIMES:
            usual = usual_lead_time if key == "lead_time" else None
            _convert_times(reader, rows, key, column, units[key], usual)


def _read_zeros(reader: TableReader, rows: list[Row], columns: dict[str, str]) -> None:
    """Many systems write 0 for a value that was never set. Under a key's own name, 0 is meant."""

    def zeros(key: str) -> list[Row]:
        return [row for row in rows if row.values.get(key) == 0 and columns[key] != key]

    if 2 * len(unlimited := zeros("max_order")) > len(rows):
        reader.findings.warnings.append(
            f"most items have 0 under '{columns['max_order']}', which is taken for no limit; "
            "name the column max_order if they are not to be ordered"
        )
        for row in unlimited:
            del row.values["max_order"]
    if 2 * len(at_once := zeros("lead_time")) <= len(rows):
        for row in at_once:
            row.remark = (
                f"has 0 under '{columns['lead_time']}', unlike most items, and so comes at once"
            )


def _convert_times(
    reader: TableReader, rows: list[Row], key: str, column: str, cells: list[str], usual: int | None
) -> None:
    """`usual` is the plan's own value, if the heading comes from a system that may count days."""
    period, default = reader.known.calendar.period, time_unit(column) or reader.given("time_unit")
    bare = []
    for row, cell in zip(rows, cells, strict=True):
        unit = time_unit(cell or default or "")
        if row.values.get(key) is None:
            continue
        if unit and period == "period":
            if says(column, "period") or reader.given("time_unit") == "periods":
                continue
            row.fault = f"'{column}' counts {unit}, but the periods of the sales have no dates"
        elif unit and period != "period":
            # A shelf life is rounded down, or goods would be sold after their date.
            sign = -1 if key == "shelf_life" else 1
            periods = sign * in_periods(sign * row.values[key], unit, period)
            if key == "shelf_life" and periods < 1:
                row.remark = (
                    f"its shelf life is under a {period}, but counts as a whole one, so more will "
                    "expire than the plan expects; plan it with daily sales"
                )
            row.values[key] = max(periods, int(key in ("review_period", "shelf_life")))
        elif not default and not says(column, "period"):
            bare.append(row.values[key])
    is_open = usual is not None and period not in ("day", "period") and any(bare)
    if key == "shelf_life" and column != key and period not in ("day", "period") and bare:
        reader.findings.warnings.append(
            f"'{column}' counts {period}s; if it means days, name it '{column} (days)'"
        )
    if is_open and usual is not None and not usual / 2 <= median(bare) <= 2 * usual:
        reader.findings.ask(
            f"'{column}' may count days or {period}s; set time_unit", time_unit=["days", "periods"]
        )
