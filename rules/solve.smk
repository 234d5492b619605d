# normal ranges x methods x alphas -> policies


rule choose_range:
    """Find the width of a normal range `auto`, by training guarded policies at several widths."""
    output:
        study.path("work/ranges/{name}.parquet"),
    log:
        study.log("choose_range", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("choose_range"),
    priority: 4  # the solves wait for it
    conda:
        study.environment
    resources:
        **study.resources("choose_range"),
    shell:
        RUN_TASK


rule calibrate:
    """Find the alphas that `alphas: auto` stands for in one normal range."""
    input:
        range=study.inputs("calibrate", "choose_range"),
    output:
        study.path("work/ladders/{name}.parquet"),
    log:
        study.log("calibrate", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("calibrate"),
    conda:
        study.environment
    resources:
        **study.resources("calibrate"),
    shell:
        RUN_TASK


rule solve:
    """Find the policy of one method, for one normal range and one alpha."""
    input:
        range=study.inputs("solve", "choose_range"),
        alphas=study.inputs("solve", "calibrate"),
    output:
        study.path("policies/{policy}.parquet"),
    log:
        study.log("solve", "{policy}"),
    wildcard_constraints:
        policy=NAME_PATTERN,
    params:
        job=study.job("solve"),
    priority: 3  # long jobs first, so that short ones fill the gaps
    conda:
        study.environment
    resources:
        **study.resources("solve"),
    shell:
        RUN_TASK
