"""The rules call `python -m robustock.study.jobs PLAN MODULE RULE [NAME LAST_ATTEMPT]`."""

import gc
import sys

if __name__ == "__main__":
    gc.disable()  # until run_job has done the imports, which leave no garbage
    from robustock.study.plan import Plan
    from robustock.workflow.entry import run_job

    run_job(Plan, *sys.argv[1:])
