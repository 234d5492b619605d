# The study's grid. Each combination of
#
#     instances x normal_ranges x methods x alphas (x slack, uncertainty, records and options)
#
# is a variant, with a file such as policies/grc_narrow_alpha-2_4232faeee3a4.parquet. Each
# combination of distributions x shortage is a scenario, and a policy meets every scenario of its
# instance. The instances are the study's chains x the levels of its factors.


def all_policies(wildcards):
    return study.files(plan.variants)


def all_simulations(wildcards):
    return study.files(
        plan.pairings[variant.name, scenario.name]
        for instance in plan.instances
        for variant in instance.variants
        for scenario in instance.scenarios
        if variant.axes.tuned_for in (None, scenario.label)  # some are tuned for one distribution
    )


def all_of(*names):
    """Return an input function for every result of the rules with these names."""
    return lambda wildcards: study.files(task for task in plan.tasks.values() if task.rule in names)
