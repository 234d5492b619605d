"""The job that writes all that a planner gets."""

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
