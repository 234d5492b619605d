from dataclasses import asdict

from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.plan import Catalogue, Order
from robustock.catalogue.prospects import prospects_for, read_prospects
from robustock.catalogue.settings import BOOTSTRAP, SMOOTHING
from robustock.catalogue.today import Line, order_today, worth

_WIDTH = 1.645  # the page shows the range that holds 90%


def order(plan: Catalogue, tasks: list[Order]) -> None:
    for task in tasks:
        items, fit = plan.input(task.items, list[Stocked]), plan.read(task.fit)
        series = {place.series for own in items for place in own.item.places if place.series}
        forecasts, lines, problems = (
            read_prospects(fit.table, series),
            list[Line](),
            list[Problem](),
        )
        for own in items:
            wanted = plan.steered.choice_for(own.item).forecast
            prospects = prospects_for(own.item, forecasts, wanted)
            try:
                found, more = order_today(
                    own, prospects, plan.steered, task.since_first, plan.ahead
                )
            except (ArithmeticError, ValueError, MemoryError) as error:
                problems.append(
                    Problem("failed", own.item.name, None, f"could not be computed: {error}")
                )
                continue
            for index, line in enumerate(found):
                if name := line["series"]:
                    ahead = prospects[name]
                    forecast = BOOTSTRAP if ahead.sample.size else SMOOTHING
                    low, high = ahead.range(_WIDTH)
                    line |= {
                        "mean": ahead.mean,
                        "low": low,
                        "high": high,
                        "model": fit.metadata["models"][forecast][name],
                    }
                    money = ahead.spread(line["periods_covered"]) * worth(own.item, index) or None
                    more += [
                        Problem(
                            "odd history",
                            own.item.name,
                            line["node"],
                            text.removeprefix(f"{name}: "),
                            money,
                        )
                        for text in fit.metadata["doubts"][forecast][name]
                    ]
            lines, problems = lines + found, problems + more
        plan.write(task, {}, lines=lines, problems=list(map(asdict, problems)))
