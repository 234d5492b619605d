import sys

from robustock.catalogue.plan import Catalogue
from robustock.workflow.entry import run_job

if __name__ == "__main__":
    run_job(Catalogue, *sys.argv[1:])
