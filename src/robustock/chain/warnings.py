"""This module finds what is legal in a chain, but probably not what was meant."""

import numpy as np

from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, lost_sales_warning
from robustock.ingest.tabular.words import listing


def chain_warnings(chain: Chain, shortage: Shortage = "borrow") -> list[str]:
    """Return one warning of each kind, however many nodes it is about."""
    sellers = list(chain.demands)
    idle, free_suppliers, free_sellers = [], [], []
    for index, node in enumerate(chain.nodes):
        if not chain.serves[index, sellers].any():
            idle.append(node.name)
        elif node.backlog_cost.any() or node.fill_rate or np.isfinite(node.min_stock).any():
            continue
        elif chain.lanes_out_of(index):
            if shortage == "borrow":  # otherwise it ships only what it has
                free_suppliers.append(node.name)
        elif shortage != "lost_sales":  # lost_sales_warning covers that
            free_sellers.append(node.name)
    keeping = [node.name for node in chain.nodes if node.waste_cost.any()]
    remedy = "set backlog_cost, or min_stock: 0"
    warnings = [
        (
            free_suppliers,
            "a supplier may run short for free at {}, and so ship goods that it never buys; "
            + remedy,
        ),
        (free_sellers, "a shortage costs nothing at {}, so ordering never pays; " + remedy),
        (
            [] if chain.perishable else keeping,
            "waste_cost has no effect at {} without a shelf_life",
        ),
        (idle, "no demand is served by {}; is a demand missing, or a customer's supplier key?"),
    ]
    found = [text.format(listing(names)) for names, text in warnings if names]
    lost_sales = lost_sales_warning(chain) if shortage == "lost_sales" else None
    return [*found, *filter(None, [lost_sales, _set_warning(chain)])]


def _set_warning(chain: Chain) -> str | None:
    """A budget is measured from the middle of each range, which a lopsided demand is not at."""
    size, order = (chain.ellipsoid, 2) if chain.budget is None else (chain.budget, 1)
    if size is None or not chain.demands:
        return None
    shares = [
        each.lean / np.where(each.radius > 0, each.radius, 1) for each in chain.demands.values()
    ]
    if (used := np.linalg.norm(np.ravel(shares), order)) <= size / 2 + 1e-9:
        return None
    return (
        f"the expected demand is off the middle of its lopsided range, and alone uses {used:.3g} "
        f"of the budget or ellipsoid of {size:g}; so the guarantee will seldom apply"
    )
