rule solve:
    """One variant. Its name holds a hash of all that it depends on, so it has no input."""
    output:
        plan.policy_file("{policy}"),
    log:
        plan.log_file("solve/{policy}"),
    conda:
        ENVIRONMENT
    shell:
        JOB + " solve {wildcards.policy} > {log:q} 2>&1"
