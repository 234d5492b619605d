rule forecast:
    """The chain as it would have been fitted at one origin."""
    input:
        wiring["forecast"].input,
    output:
        wiring["forecast"].output,
    log:
        wiring["forecast"].log,
    params:
        command=wiring["forecast"].command,
    conda:
        ENVIRONMENT
    resources:
        **wiring["forecast"].resources,
    shell:
        JOB


rule backtest:
    """One variant, solved at every origin and played against the demand that came."""
    input:
        wiring["backtest"].input,
    output:
        wiring["backtest"].output,
    log:
        wiring["backtest"].log,
    params:
        command=wiring["backtest"].command,
    conda:
        ENVIRONMENT
    resources:
        **wiring["backtest"].resources,
    shell:
        JOB
