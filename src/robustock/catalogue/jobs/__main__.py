"""The rules call `python -m robustock.catalogue.jobs PLAN MODULE RULE [NAME LAST_ATTEMPT]`."""

import gc
import sys

if __name__ == "__main__":
    gc.disable()  # until run_job has done the imports, which leave no garbage
    from robustock.catalogue.plan import Catalogue
    from robustock.workflow.entry import run_job

    run_job(Catalogue, *sys.argv[1:])
