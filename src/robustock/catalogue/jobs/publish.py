"""A plan writes these files under `results`. In CSV files, text that starts with `=`, `+`, `-` or
`@` gets a leading apostrophe, so that no spreadsheet runs it.

Files:
    report.html: This is the page to work in. It needs no network.
    purchase-orders/: It holds a workbook to send for each outside supplier with an order.
    orders.csv: This is the order list, with the columns below.
    orders.xlsx: This is the same for your own use, with a sheet for each supplier, the held lines
        and the exceptions.
    exceptions.csv: Each row has a `kind`, an `item`, a `node`, a `detail` and the `money` at stake.
    projection.csv: Each `item`, `node` and coming `date` has its `forecast`, `arrivals`,
        `planned_order`, `stock` at the period's end, and `spend`. Then come its `supplier`, what is
        `booked`, `short` and `waste`, and any `override` beside the `statistical_forecast`.
    spend.csv: It totals the planned `spend` by outside `supplier` and `date` of the order.
    rescheduling.csv: Each row has an `action` for the `quantity` of an `item` that `arrives` at a
        `node` from a `supplier`. It gives the date on which that is `needed`, its `value`, and the
        `worth` of the change.
    levels.csv: Each `item` and `node` has a `reorder_point` and a level to `order_up_to`. They are
        empty for a held line.
    backtest.csv: Each `rule` has its `fill_rate`, its mean `stock` and `stock_value`, the pieces
        that it `missed`, and its `cost`, in each stretch `from` one date `to` another. `is_total`
        marks the rows for the whole time. The points of the two curves also have a `setting`.
    past-overrides.csv: Each past `override` stands beside the `statistical_forecast` and the
        `sales`, and `nearer` says which was.
    archive/: It keeps every earlier order list and purchase order.
    settings.json: It keeps the settings that the backtest chose, in format version 6. What an
        earlier version lacks gets its default until `--retune`, but its settings for a fill rate
        are chosen anew, with a warning.
    backtest.json: It keeps that backtest's comparison of rules, in format version 1.
    service.json: It keeps the fill rate achieved and the empty shelves, in format version 3. Delete
        it to count anew. A run on old exports changes no period that is over.
    advice.json: It keeps what the runs of the last four periods saw and advised, in format version
        2. Delete it to compare the next run with none.
    override-record.parquet: It keeps the overrides of the last 104 periods, in format version 1.

Exceptions:
    held: The order failed a check, and gets no quantity.
    runs out: Stock will more likely than not run out before the order after today's can arrive.
    waste: Some of the stock or the orders will more likely than not expire unsold.
    overstocked: The surplus exceeds a lot and all further demand that the rule looks at.
    odd history: The forecast has a warning, or leaves out a one-off sale.
    failed: A bad cell, or costs that cannot work, leave the item without an order.
    mismatch: The tables do not agree, and the order is made all the same.
"""

from dataclasses import replace
from pathlib import Path

from robustock.catalogue import override_record
from robustock.catalogue.advice import Advice, Run
from robustock.catalogue.order_list import OrderList
from robustock.catalogue.page import write_page
from robustock.catalogue.plan import Catalogue
from robustock.catalogue.purchase_orders import write_purchase_orders
from robustock.catalogue.workbook import write_workbook
from robustock.files.spreadsheet import write_csv
from robustock.files.storage import keep
from robustock.workflow.housekeeping import tidy
from robustock.workflow.outcome import write_record


def publish(plan: Catalogue) -> None:
    orders = OrderList.gather(plan)
    names = ("orders.csv", "exceptions.csv", "orders.xlsx", "report.html")
    table, exceptions, workbook, page = files = [plan.path(name) for name in names]
    write_csv(table, orders.orders)
    write_csv(exceptions, orders.exceptions)
    # Every list that was ever written is kept, since someone may have ordered by it.
    keep(plan.path("archive", f"orders-{plan.ahead[0]}.csv"), table.read_bytes())
    write_workbook(workbook, orders)
    files += (to_send := write_purchase_orders(orders))
    further = {
        "projection.csv": orders.projection,
        "spend.csv": orders.spend,
        "rescheduling.csv": orders.open_orders,
        "levels.csv": orders.levels,
        "backtest.csv": orders.backtest,
        "past-overrides.csv": orders.overrides,
    }
    for name, rows in further.items():
        files.append(plan.path(name))
        write_csv(files[-1], rows)
    earlier = Advice.load(plan.path("advice.json"))
    files += _remember(orders, earlier)
    write_page(page, orders)
    tidy(plan)
    used = {name for task in plan.orders for name in (task.items, task.checks)}
    used |= {plan.run, *plan.panels}
    for file in plan.input_file("").parent.glob("*.json"):
        if file.stem not in used:
            file.unlink()
    write_record(plan, "summary", files)
    news = [line for line in plan.columns if line not in earlier.columns]
    place = f"Orders: {table.absolute()}, and {workbook.name} beside it"
    place += f"\nPurchase orders to send: {to_send[0].parent.absolute()}" if to_send else ""
    finding = "\n".join([*news, orders.headline(), place])
    write_record(plan, "report", files, finding=finding, warnings=orders.warnings())


def _remember(orders: OrderList, earlier: Advice) -> list[Path]:
    """Write what later runs go by, and return those files."""
    plan, names = orders.plan, ("settings.json", "backtest.json", "service.json", "advice.json")
    settings, case, service, advice, record = files = [
        plan.path(name) for name in (*names, override_record.FILE)
    ]
    orders.case.save(case)
    replace(plan.kept, settings=plan.settings).save(settings)
    plan.service.with_shelves(plan.ahead[0], orders.lines).save(service)
    run = plan.input(plan.run, Run).with_orders(orders.lines)
    earlier.with_run(plan.ahead[0], run, plan.columns).save(advice)
    override_record.save(orders.override_record, record)
    return files
