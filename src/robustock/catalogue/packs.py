"""This module converts an item's cases and packs into the unit that its sales are counted in."""

from collections.abc import Sequence

from robustock.files.text import figure
from robustock.ingest.tables.items import COSTS
from robustock.ingest.tables.rows import Row
from robustock.ingest.units import AS_SOLD, PACKS, PIECE, Unit
from robustock.ingest.vocabulary import says

_AMOUNTS = ("stock", "backordered", "incoming", "quantity", "forecast", "booked")
_OR_NOT = "If the sales are counted in that unit too, set unit to none"


class Packs:
    """This is all that the tables say about the units of one item."""

    def __init__(self, sold: Unit | None, counts: Sequence[Row], terms: Sequence[Row]) -> None:
        self.listed = next((row.unit for row in terms if row.unit), None)
        self.ordered: Unit | None = next(
            filter(None, (r.values["order_unit"] for r in terms)), None
        )
        named = [unit.pieces for unit in (self.ordered, self.listed) if unit and _is_pack(unit)]
        self.size = next(filter(None, [*(row.pack_size for row in terms), *named]), None)
        self.base = sold or self._stocked_in(
            [row for row in counts if row.unit not in (None, AS_SOLD)]
        )

    def _stocked_in(self, counts: Sequence[Row]) -> Unit | None:
        """Sales that name no unit count pieces, unless the item is listed and stocked in packs."""
        if not counts or not (unit := counts[0].unit):
            return None
        is_own = unit.is_same(self.listed) or not self._pieces(unit, counts[0].pack_size)
        has_pieces = any(PIECE.is_same(row.unit) for row in counts)
        return unit if is_own and not has_pieces else PIECE

    def _pieces(self, unit: Unit, size: float | None = None) -> float | None:
        is_usual = unit.kind == "pack" or unit.is_same(self.ordered)
        return unit.pieces or size or (self.size if is_usual else None)

    def factor(self, unit: Unit | None, size: float | None = None) -> float | None:
        """Return how many units of the sales one such unit holds, or None if nothing says so."""
        if unit is None or unit == AS_SOLD or unit.is_same(self.base):
            return 1
        pieces, base = self._pieces(unit, size), self._pieces(self.base or PIECE)
        if pieces and base:
            return pieces / base
        is_own = unit.is_same(self.listed) or (self.listed is None and says(unit.name, "measure"))
        return 1 if self.base is None and is_own else None

    def convert(self, row: Row) -> None:
        """Convert a row of stock or of open orders."""
        amounts = {key: row.values[key] for key in _AMOUNTS if row.values.get(key)}
        if not row.unit or not amounts or (factor := self.factor(row.unit, row.pack_size)) == 1:
            return
        given = f"{figure(next(iter(amounts.values())))} in the unit '{row.unit.name}'"
        if factor is None:
            row.doubted(
                f"has {given}, but no table says how many pieces that is. "
                f"Give the item a pack_size. {_OR_NOT}"
            )
            return
        row.values |= {key: amount * factor for key, amount in amounts.items()}
        converted = f"{given} count as {figure(row.values[next(iter(amounts))])}. {_OR_NOT}"
        if self.base is None and row.unit.is_same(self.listed):
            row.doubted(f"{converted}; if they count pieces, name the items' column order_unit")
        elif "stock" in amounts:
            row.remark = row.remark or converted

    def doubt_part_packs(self, row: Row) -> None:
        """What is bought in packs is ordered in whole ones, so any other number may count packs."""
        size = row.pack_size or self.supplier_unit()[1]
        ordered = row.values.get("ordered", 0) if row.values["quantity"] else 0
        if row.unit is None and size > 1 and ordered % size:
            row.doubted(
                f"orders {figure(ordered)}, which is no multiple of the pack size of "
                f"{figure(size)}, and so may count packs. Add a column of units, or set unit to "
                "none if all count pieces"
            )

    def convert_terms(self, row: Row) -> None:
        """Convert the limits and prices in a row of the items."""
        for key, unit in row.values.pop("units", {}).items():
            if factor := self.factor(unit, row.pack_size):
                row.values[key] *= 1 / factor if key in (*COSTS, "load") else factor
            else:
                row.fault = f"its {key} is in the unit '{unit.name}', so it needs a pack_size"

    def supplier_unit(self) -> tuple[str, float]:
        """Return the name of the unit in which the item is bought, and the sales' units in it."""
        usual = Unit(f"pack of {figure(self.size or 1)}", "pack", self.size)
        unit = self.ordered if self.ordered and self.ordered.kind != "piece" else usual
        is_counted_so = self.base is None and self.ordered is None and _is_pack(self.listed)
        return unit.name, 1 if is_counted_so else self.factor(unit) or 1


def _is_pack(unit: Unit | None) -> bool:
    return unit is not None and (unit.kind == "pack" or says(unit.kind, PACKS))
