rule aggregate:
    """The summary, and the tables behind the report."""
    input:
        study.checked("summary", study.files),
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
        **gathering(plan),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule report:
    """The page and its charts."""
    input:
        study.checked("report", lambda: [*SUMMARY, plan.path("tables")]),
    output:
        plan.path("report.html"),
        record_file(plan, "report"),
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
        **gathering(plan),
    shell:
        "{params.command:q} > {log:q} 2>&1"
