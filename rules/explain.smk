rule worst_case:
    """The path in the normal range that costs one policy most."""
    input:
        lambda wildcards: batches.source(plan.worst_cases[wildcards.search]["policy"]),
    output:
        plan.work_file("worst_cases", "{search}"),
    log:
        plan.log_file("worst_case/{search}"),
    conda:
        ENVIRONMENT
    resources:
        **needs.searching(),
    shell:
        job("worst_case {wildcards.search}")


rule lower_bound:
    """What no policy can beat, for one chain and normal range."""
    input:
        lambda wildcards: plan.work_file("worst_cases", plan.lower_bounds[wildcards.search]["seed"]),
    output:
        plan.work_file("lower_bounds", "{search}"),
    log:
        plan.log_file("lower_bound/{search}"),
    conda:
        ENVIRONMENT
    resources:
        **needs.searching(),
    shell:
        job("lower_bound {wildcards.search}")
