rule calibrate:
    """The ladder of alphas for one normal range."""
    output:
        plan.work_file("ladders", "{ladder}"),
    log:
        plan.log_file("calibrate/{ladder}"),
    conda:
        ENVIRONMENT
    resources:
        **needs.solving(times=10),
    shell:
        job("calibrate {wildcards.ladder}")


rule solve:
    """One variant. Its name holds a hash of all that it depends on."""
    input:
        lambda wildcards: plan.needs(wildcards.policy),
    output:
        plan.policy_file("{policy}"),
    log:
        plan.log_file("solve/{policy}"),
    conda:
        ENVIRONMENT
    resources:
        last_attempt=last_attempt(workflow),
        **needs.solving(lambda wildcards: wildcards.policy),
    shell:
        job("solve {wildcards.policy} {resources.last_attempt}")


rule solve_batch:
    """The same for many small variants."""
    input:
        lambda wildcards: plan.needs(*batches.solving[wildcards.batch]),
    output:
        batches.receipt("{batch}"),
    log:
        plan.log_file("solve/{batch}"),
    wildcard_constraints:
        batch="solve_[0-9a-f]+",
    priority: 1  # the long jobs first, so that short ones can fill the last gaps
    conda:
        ENVIRONMENT
    resources:
        last_attempt=last_attempt(workflow),
        **needs.solving(times=2 * plan.batch_size),
    shell:
        job("solve_batch {wildcards.batch} {resources.last_attempt}")
