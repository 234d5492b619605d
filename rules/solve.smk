rule solve:
    """One variant, into a policy file."""
    input:
        wiring["solve"].input,
    output:
        wiring["solve"].output,
    log:
        wiring["solve"].log,
    params:
        command=wiring["solve"].command,
    priority: 1  # the long jobs first, so that short ones can fill the last gaps
    conda:
        ENVIRONMENT
    resources:
        **wiring["solve"].resources,
    shell:
        JOB
