rule calibrate:
    """The ladder of alphas for one normal range."""
    input:
        wiring["calibrate"].input,
    output:
        wiring["calibrate"].output,
    log:
        wiring["calibrate"].log,
    params:
        command=wiring["calibrate"].command,
    conda:
        ENVIRONMENT
    resources:
        **wiring["calibrate"].resources,
    shell:
        JOB
