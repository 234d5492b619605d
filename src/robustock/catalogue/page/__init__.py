"""This package writes the page to work in.

It is one file, needs no network, and draws only the rows that it shows.
"""

from pathlib import Path

from robustock.catalogue.order_list import OrderList
from robustock.catalogue.page.data import page_data
from robustock.catalogue.page.settings import described_settings
from robustock.files.storage import write_text
from robustock.report.template import fill

# They become one script, in this order. A file that is named here counts for the fingerprint.
_SCRIPTS = (
    "data.js",
    "edits.js",
    "totals.js",
    "address.js",
    "table.js",
    "chart.js",
    "xlsx.js",
    "downloads.js",
    "editor.js",
    "item.js",
    "suppliers.js",
    "earlier.js",
    "sections.js",
    "start.js",
)


def write_page(path: Path, orders: OrderList) -> None:
    page = fill(
        Path(__file__).with_name("page.html.jinja"),
        plan=orders.plan,
        headline=orders.headline(),
        warnings=orders.plan_warnings(),
        failed=orders.exceptions.filter(kind="failed")["item"].n_unique(),
        settings=described_settings(orders.plan),
        data=page_data(orders),
        own_style="page.css",
        scripts=_SCRIPTS,
    )
    write_text(path, page)
