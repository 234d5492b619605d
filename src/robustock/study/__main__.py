"""What the rules call: python -m robustock.study PLAN STAGE [NAME ...]."""

import sys
from importlib import import_module

from robustock.errors import RobustockError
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


def main(plan: str, stage: str, *names: str) -> None:
    work = getattr(import_module(f"robustock.study.{_MODULES[stage]}"), stage)
    try:
        work(Plan.load(plan), *names)
    except RobustockError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
