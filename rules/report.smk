rule aggregate:
    """The summary, and the tables behind the report."""
    input:
        batches.simulation_files(),
        SIDE_RESULTS,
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
    resources:
        **needs.gathering(),
    shell:
        job("aggregate")


rule report:
    """The page and its charts."""
    input:
        SUMMARY,
        plan.path("tables"),
    output:
        plan.path("report.html"),
        report(
            directory(plan.path("plots")),
            patterns=["{chart}.svg"],
            caption="../workflow/report/chart.rst",
            category="Charts",
        ),
    log:
        plan.log_file("report"),
    params:
        plan=plan.name,
    conda:
        ENVIRONMENT
    resources:
        **needs.gathering(),
    shell:
        job("report")


rule start:
    output:
        touch(trigger_file(plan)),
    localrule: True
