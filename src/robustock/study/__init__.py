"""For a study, planning/ makes plan.py's tasks, jobs/ does them, and tables/ gathers the
results.
"""
