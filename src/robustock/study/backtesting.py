"""The work behind the rules of the backtest."""

from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from robustock.chain.file import describe_chain, parse_chain
from robustock.chain.network import Chain
from robustock.files.storage import read_parquet, write_parquet
from robustock.forecast.sources import Sales, fit_chain
from robustock.methods import find_policy
from robustock.operate.backtest import trial
from robustock.optimize.calibration import alpha_ladder
from robustock.policies.settings import Settings
from robustock.study.isolation import WorkFailed, isolated
from robustock.study.plan import Plan
from robustock.study.ranges import apply_changes, apply_range
from robustock.study.schema import RangeSpec
from robustock.study.stages import preload


def forecast(plan: Plan, origin: str) -> None:
    entry = plan.origins[origin]
    sales = {name: Sales(**own) for name, own in entry["sales"].items()}
    chain, forecasts = fit_chain(parse_chain(entry["template"]), sales)
    table = pa.table({name: forecast.mean for name, forecast in forecasts.items()})
    write_parquet(
        Path(plan.work_file("origins", origin)), table, "forecast", chain=describe_chain(chain)
    )


def backtest(plan: Plan, name: str) -> None:
    entry, outcomes = plan.trials[name], {}
    preload(plan, entry["policy"])
    for origin, about in plan.origins.items():
        fitted = parse_chain(
            read_parquet(Path(plan.work_file("origins", origin)), "forecast")[1]["chain"]
        )
        chain = apply_changes(
            apply_range(fitted, RangeSpec.parse(entry["range"])), entry["changes"]
        )
        try:
            outcomes[origin] = isolated(partial(_try, chain, entry, about["actual"]))
        except WorkFailed as failure:
            outcomes[origin] = {"status": "failed", "message": str(failure)}
    table = pa.table({"origin": list(outcomes)})
    write_parquet(Path(plan.work_file("trials", name)), table, "trial", outcomes=outcomes)


def _try(chain: Chain, entry: dict[str, Any], actual: dict[str, list[float]]) -> dict[str, Any]:
    choices = entry["settings"]
    if entry["ladder"]:
        step, steps = entry["ladder"]
        ladder = alpha_ladder(chain, Settings.parse(choices | {"alpha": 1}), steps)
        choices = choices | {"alpha": ladder[step]}
    return trial(find_policy(chain, Settings.parse(choices)), actual, entry["lookahead"])
