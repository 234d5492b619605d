"""What the rules call: python -m robustock.study.jobs PLAN MODULE RULE [NAME LAST_ATTEMPT]."""

import sys

from robustock.study.plan import Plan
from robustock.workflow.entry import run_job

if __name__ == "__main__":
    run_job(Plan, *sys.argv[1:])
