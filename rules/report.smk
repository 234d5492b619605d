# policies, simulations, worst costs and backtests -> summary -> report


rule aggregate:
    """Gather a row for each policy and distribution, and the tables behind the report."""
    input:
        ranges=all_of("choose_range"),
        alphas=all_of("calibrate"),
        policies=all_policies,
        utopians=all_of("utopian"),
        simulations=all_simulations,
        worst_costs=all_of("stress", "worst_case", "lower_bound"),
        backtests=all_of("forecast", "backtest"),
    output:
        SUMMARY,
        directory(study.path("tables")),
    log:
        study.log("aggregate"),
    params:
        job=study.job("aggregate", module="report"),
    conda:
        study.environment
    resources:
        **gathering(plan),
    shell:
        "{params.job:q} > {log:q} 2>&1"


rule report:
    """Write the page and its charts. With the format tex, add its tables to tables/."""
    input:
        SUMMARY,
        study.path("tables"),
    output:
        REPORT,
        report(
            directory(study.path("plots")),
            patterns=["{chart}.svg"],
            caption="../workflow/report/chart.rst",
            category="Charts",
        ),
    log:
        study.log("report"),
    params:
        job=study.job("report", module="report"),
    conda:
        study.environment
    resources:
        **gathering(plan),
    shell:
        "{params.job:q} > {log:q} 2>&1"
