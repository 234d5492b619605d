rule worst_case:
    """The path in the normal range that costs one policy most."""
    input:
        wiring["worst_case"].input,
    output:
        wiring["worst_case"].output,
    log:
        wiring["worst_case"].log,
    params:
        command=wiring["worst_case"].command,
    conda:
        ENVIRONMENT
    resources:
        **wiring["worst_case"].resources,
    shell:
        JOB


rule lower_bound:
    """What no policy can beat, for one chain and normal range."""
    input:
        wiring["lower_bound"].input,
    output:
        wiring["lower_bound"].output,
    log:
        wiring["lower_bound"].log,
    params:
        command=wiring["lower_bound"].command,
    conda:
        ENVIRONMENT
    resources:
        **wiring["lower_bound"].resources,
    shell:
        JOB
