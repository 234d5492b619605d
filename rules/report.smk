rule aggregate:
    """The summary, and the tables behind the report."""
    input:
        batches.simulation_files(),
        [plan.trial_file(trial) for trial in plan.trials],
        trigger_file(plan),
    output:
        SUMMARY,
        directory(plan.path("tables")),
    log:
        plan.log_file("aggregate"),
    params:
        plan=plan.name,
    conda:
        ENVIRONMENT
    shell:
        JOB + " aggregate > {log:q} 2>&1"


rule report:
    """The page and its charts."""
    input:
        SUMMARY,
        plan.path("tables"),
    output:
        plan.path("report.html"),
        directory(plan.path("plots")),
    log:
        plan.log_file("report"),
    params:
        plan=plan.name,
    conda:
        ENVIRONMENT
    shell:
        JOB + " report > {log:q} 2>&1"


rule start:
    output:
        touch(trigger_file(plan)),
    localrule: True
