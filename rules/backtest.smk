# past dates x variants -> costs on the demand that came. These run only with `backtest`.


rule forecast:
    """Fit the chain's demand as it would have been fitted at one past date."""
    output:
        study.path("work/origins/{name}.parquet"),
    log:
        study.log("forecast", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("forecast"),
    conda:
        study.environment
    resources:
        **study.resources("forecast"),
    shell:
        RUN_TASK


rule backtest:
    """Solve one variant at every past date, and play it against the demand that came."""
    input:
        forecasts=study.inputs("backtest", "forecast"),
    output:
        study.path("work/trials/{name}.parquet"),
    log:
        study.log("backtest", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=study.job("backtest"),
    conda:
        study.environment
    resources:
        **study.resources("backtest"),
    shell:
        RUN_TASK
