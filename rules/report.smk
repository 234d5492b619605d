rule aggregate:
    """The summary, and the tables behind the report."""
    input:
        study.summary_inputs,
    output:
        SUMMARY,
        directory(plan.path("tables")),
    log:
        plan.log("aggregate"),
    params:
        command=lambda _: study.command("report", "aggregate"),
    conda:
        ENVIRONMENT
    resources:
        **gathering(study),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule report:
    """The page and its charts."""
    input:
        SUMMARY,
        plan.path("tables"),
    output:
        plan.path("report.html"),
        finding_file(plan),
        report(
            directory(plan.path("plots")),
            patterns=["{chart}.svg"],
            caption="../workflow/report/chart.rst",
            category="Charts",
        ),
    log:
        plan.log("report"),
    params:
        command=lambda _: study.command("report", "report"),
    conda:
        ENVIRONMENT
    resources:
        **gathering(study),
    shell:
        "{params.command:q} > {log:q} 2>&1"
