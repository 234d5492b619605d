rule utopian:
    """The best cost in hindsight of each run of a distribution, shared by all policies."""
    output:
        plan.utopian_file("{utopian}"),
    log:
        plan.log_file("utopian/{utopian}"),
    conda:
        ENVIRONMENT
    shell:
        JOB + " utopian {wildcards.utopian} > {log:q} 2>&1"


rule simulate:
    """One policy against one distribution."""
    input:
        plan.policy_file("{policy}"),
        lambda wildcards: plan.utopian_file(plan.scenarios[wildcards.scenario]["utopian"]),
    output:
        plan.simulation_file("{policy}", "{scenario}"),
    log:
        plan.log_file("simulate/{policy}/{scenario}"),
    conda:
        ENVIRONMENT
    shell:
        JOB + " simulate {wildcards.policy} {wildcards.scenario} > {log:q} 2>&1"


rule simulate_batch:
    """Many small policies against all distributions."""
    input:
        lambda wildcards: batches.receipt(batches.simulating[wildcards.batch]),
        [plan.utopian_file(utopian) for utopian in plan.utopians],
    output:
        batches.receipt("{batch}"),
    log:
        plan.log_file("simulate/{batch}"),
    wildcard_constraints:
        batch="simulate_[0-9a-f]+",
    conda:
        ENVIRONMENT
    shell:
        JOB + " simulate_batch {wildcards.batch} > {log:q} 2>&1"
