# The study's grid. Each combination of
#
#     normal_ranges x methods x alphas (x slack, uncertainty, records and a method's own options)
#
# is a variant, with a file such as policies/grc_narrow_alpha-2_4232faeee3a4.parquet. Each
# combination of distributions x shortage is a scenario, and every policy meets every scenario.


def all_policies(wildcards):
    return study.files(plan.variants)


def all_simulations(wildcards):
    return study.files(
        plan.pairings[variant.name, scenario.name]
        for variant in plan.variants
        for scenario in plan.scenarios
        if variant.axes.tuned_for in (None, scenario.label)  # some are tuned for one distribution
    )


def all_of(*names):
    """Return an input function for every result of the rules with these names."""
    return lambda wildcards: study.files(task for task in plan.tasks.values() if task.rule in names)
