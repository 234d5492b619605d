"""This module reads the units that an export counts its sales in."""

from collections import defaultdict

import numpy as np
import polars as pl

from robustock.arrays import Array, Mask
from robustock.ingest.findings import Findings
from robustock.ingest.history.layout import Layout
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.words import listing, tidy
from robustock.ingest.units import PIECE, Unit, read_unit


def in_one_unit(
    table: Table, layout: Layout, quantities: Array, rows: Mask, findings: Findings
) -> tuple[Array, dict[str | None, Unit]]:
    """Return the quantities, and each item's unit. One that sells in several counts in pieces."""
    if layout.unit is None:
        return quantities, {}
    cells = table.cells.select(item=layout.item or pl.lit(""), unit=layout.unit)
    written = defaultdict[str, dict[str, Unit]](dict)
    for item, cell in cells.filter(pl.Series(rows)).unique(maintain_order=True).rows():
        if unit := read_unit(cell):
            written[item][cell] = unit
    units, factors = dict[str | None, Unit](), []
    for item, own in written.items():
        first, name = next(iter(own.values())), tidy(item) or None
        if all(map(first.is_same, own.values())):
            units[name] = first
        elif all(unit.pieces for unit in own.values()):
            units[name] = PIECE
            factors += [(item, cell, float(unit.pieces or 1)) for cell, unit in own.items()]
        else:
            findings.doubt(
                f"{f'{name!r} is' if name else 'the sales are'} counted in {listing(own)}, which "
                "are added up as they are. Write how many pieces each holds, as in 'case of 12'",
                name,
            )
    if not factors:
        return quantities, units
    known = pl.DataFrame(factors, ["item", "unit", "pieces"], orient="row")
    pieces = cells.join(known, ["item", "unit"], "left", maintain_order="left")["pieces"]
    findings.notes.append(f"Counted {listing(known['unit'].unique().sort())} in pieces.")
    return quantities * np.nan_to_num(pieces.to_numpy(), nan=1)[:, None], units
