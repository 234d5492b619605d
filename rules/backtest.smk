rule forecast:
    """The chain as it would have been fitted at one origin."""
    output:
        plan.origin_file("{origin}"),
    log:
        plan.log_file("forecast/{origin}"),
    conda:
        ENVIRONMENT
    shell:
        JOB + " forecast {wildcards.origin} > {log:q} 2>&1"


rule backtest:
    """One setting, solved at every origin and played against the demand that came."""
    input:
        [plan.origin_file(origin) for origin in plan.origins],
    output:
        plan.trial_file("{trial}"),
    log:
        plan.log_file("backtest/{trial}"),
    conda:
        ENVIRONMENT
    shell:
        JOB + " backtest {wildcards.trial} > {log:q} 2>&1"
