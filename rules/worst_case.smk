# policies -> worst costs. The last two rules run only with `explain`.


rule stress:
    """Find one policy's worst cost over the chain's own range."""
    input:
        policy=study.inputs("stress", "solve"),
    output:
        study.path("work/stresses/{name}.parquet"),
    log:
        study.log("stress", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("stress"),
    priority: 1  # simulations are even in size, so they go last
    conda:
        study.environment
    resources:
        **study.resources("stress"),
    shell:
        RUN_TASK


rule worst_case:
    """Search for the demand path on which one policy costs most."""
    input:
        policy=study.inputs("worst_case", "solve"),
    output:
        study.path("work/worst_cases/{name}.parquet"),
    log:
        study.log("worst_case", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("worst_case"),
    conda:
        study.environment
    resources:
        **study.resources("worst_case"),
    shell:
        RUN_TASK


rule lower_bound:
    """Grow a tree of paths from a worst case, which bounds every policy's worst cost from below."""
    input:
        path=study.inputs("lower_bound", "worst_case"),
    output:
        study.path("work/lower_bounds/{name}.parquet"),
    log:
        study.log("lower_bound", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("lower_bound"),
    conda:
        study.environment
    resources:
        **study.resources("lower_bound"),
    shell:
        RUN_TASK
