# What the rules of a study and of a catalogue share.
#
# A rule makes one result, whose name ends in a hash of all that goes into it. To save starts of
# Python, a run also derives batches from each rule, such as `use rule solve as solve_batch_1`.
# They inherit every directive but the files; see src/robustock/workflow/batches.py.

from robustock.workflow.run import Run
from robustock.workflow.tasks import NAME_PATTERN

# This expands to: python -m PACKAGE PLAN MODULE RULE TASK LAST_ATTEMPT
RUN_TASK = "{params.job:q} {resources.last_attempt} >> {log:q} 2>&1"


envvars:
    *Run.variables,
