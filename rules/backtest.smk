rule forecast:
    """The chain as it would have been fitted at one origin."""
    output:
        plan.work_file("origins", "{origin}"),
    log:
        plan.log_file("forecast/{origin}"),
    conda:
        ENVIRONMENT
    resources:
        **needs.solving(),
    shell:
        job("forecast {wildcards.origin}")


rule backtest:
    """One setting, solved at every origin and played against the demand that came."""
    input:
        [plan.work_file("origins", origin) for origin in plan.origins],
    output:
        plan.work_file("trials", "{trial}"),
    log:
        plan.log_file("backtest/{trial}"),
    conda:
        ENVIRONMENT
    resources:
        **needs.backtesting(),
    shell:
        job("backtest {wildcards.trial}")
