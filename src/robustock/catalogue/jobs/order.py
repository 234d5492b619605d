from dataclasses import asdict

from robustock.catalogue.exceptions import worth
from robustock.catalogue.forecasts import read_forecasts, window
from robustock.catalogue.holding import Checks
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.plan import Catalogue, Order
from robustock.catalogue.today import order_today
from robustock.policies.projected.batch import forecaster_for

_WIDTH = 1.645  # the page shows the range that holds 90%


def order(plan: Catalogue, tasks: list[Order]) -> None:
    for task in tasks:
        items, fit = plan.input(task.items, list[Stocked]), plan.read(task.fit)
        series = {name for own in items for name in own.item.selling.values()}
        forecasts = window(read_forecasts(fit.table, series), 0, task.fit.horizon)
        lines, problems = [], []
        for own, checks in zip(items, plan.input(task.checks, list[Checks]), strict=True):
            setting = plan.steered.setting_for(own.item)
            try:
                found, more = order_today(
                    own, checks, forecasts, setting, task.since_first, plan.ahead
                )
            except (ArithmeticError, ValueError, MemoryError) as error:
                cause = f"could not be computed: {error}"
                problems += [Problem("failed", name, None, cause) for name in own.item.members]
                continue
            for node, name in own.item.selling.items():
                used = forecaster_for(own.item, node, forecasts, setting.forecast)
                prediction = forecasts[used][name]
                low, high = prediction.interval(_WIDTH)
                model = fit.metadata["models"][used][name]
                found[node] |= {"mean": prediction.mean, "low": low, "high": high, "model": model}
                money = float(prediction.spread(own.item.covers[node])) * worth(own.item, node)
                for text in fit.metadata["warnings"][used][name]:
                    text = text.removeprefix(f"{name}: ")
                    more.append(Problem("odd history", *own.item.label(node), text, money or None))
            lines += found
            problems += more
        plan.write(task, {}, lines=lines, problems=list(map(asdict, problems)))
