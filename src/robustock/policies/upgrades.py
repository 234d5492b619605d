"""These functions turn each format version of the policy file into the next."""

from typing import Any

from robustock.files.formats import Stored


def to_version_2(stored: Stored) -> Stored:
    """Base stock had one level for all lanes of a node, no caps, and counted goods however late."""
    if "base_stock_level" not in stored.table["quantity"].unique().to_pylist():
        return stored
    nodes, rows = stored.metadata["chain"]["nodes"], list[dict[str, Any]]()
    for row in stored.table.to_pylist():
        by_lane = [row | {"lane": lane["name"]} for lane in nodes[row["node"]]["suppliers"]]
        rows += by_lane if row["quantity"] in ("base_stock_level", "may_order") else [row]
        if row["quantity"] == "may_order":
            rows += [
                each | {"quantity": "order_cap", "coefficient": float("inf")} for each in by_lane
            ]
            rows.append(row | {"quantity": "counts_late_goods", "coefficient": 1.0})
    return Stored(stored.table.from_pylist(rows, stored.table.schema), stored.metadata)


def to_version_3(stored: Stored) -> Stored:
    """No range was chosen. A guarded rule had no prices either, and finds them when it is read."""
    return Stored(stored.table, stored.metadata | {"range_choice": None})
