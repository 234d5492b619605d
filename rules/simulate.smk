rule utopian:
    """The best cost in hindsight of each run of a distribution, shared by all policies."""
    input:
        wiring["utopian"].input,
    output:
        wiring["utopian"].output,
    log:
        wiring["utopian"].log,
    params:
        command=wiring["utopian"].command,
    conda:
        ENVIRONMENT
    resources:
        **wiring["utopian"].resources,
    shell:
        JOB


rule simulate:
    """One policy against one distribution."""
    input:
        wiring["simulate"].input,
    output:
        wiring["simulate"].output,
    log:
        wiring["simulate"].log,
    params:
        command=wiring["simulate"].command,
    conda:
        ENVIRONMENT
    resources:
        **wiring["simulate"].resources,
    shell:
        JOB
