# policies x distributions -> simulations


rule utopian:
    """Draw the runs of one distribution, and find their best costs in hindsight in one mode."""
    output:
        study.path("work/utopians/{name}.parquet"),
    log:
        study.log("utopian", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("utopian"),
    priority: 2  # every simulation waits for it
    conda:
        study.environment
    resources:
        **study.resources("utopian"),
    shell:
        RUN_TASK


rule simulate:
    """Play one policy on the runs of one distribution, in one shortage mode."""
    input:
        policy=study.path("policies/{policy}.parquet"),
        utopian=study.inputs("simulate", "utopian"),
    output:
        study.path("work/simulations/{policy}/{scenario}.parquet"),
    log:
        study.log("simulate", "{policy}/{scenario}"),
    wildcard_constraints:
        policy=NAME_PATTERN,
        scenario=NAME_PATTERN,
    params:
        job=study.job("simulate"),
    conda:
        study.environment
    resources:
        **study.resources("simulate"),
    shell:
        RUN_TASK
