"""What the rules call: python -m robustock.study PLAN STAGE [NAME ...]."""

import sys
from importlib import import_module

from robustock.errors import DamagedFile, RobustockError
from robustock.study.plan import Plan

# Each stage is imported only by its own jobs.
_MODULES = {
    "solve": "stages",
    "calibrate": "stages",
    "solve_batch": "batches",
    "simulate_batch": "batches",
    "forecast": "backtesting",
    "backtest": "backtesting",
    "worst_case": "explaining",
    "lower_bound": "explaining",
    "utopian": "stages",
    "simulate": "stages",
    "aggregate": "aggregation",
    "report": "publishing",
}


class _NoPandas:
    """Only statsmodels needs pandas, but pyarrow imports it if it can, at 0.4 s a job."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name, name=name)


def main(plan: str, stage: str, *names: str) -> None:
    if stage != "forecast":
        sys.meta_path.insert(0, _NoPandas())
    work = getattr(import_module(f"robustock.study.{_MODULES[stage]}"), stage)
    try:
        work(Plan.load(plan), *names)
    except DamagedFile as error:
        sys.exit(f"error: {error}; delete it, and the next run rebuilds it")
    except RobustockError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
