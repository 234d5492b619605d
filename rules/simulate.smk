rule utopian:
    """The best cost in hindsight of each run of a distribution, shared by all policies."""
    output:
        plan.work_file("utopians", "{utopian}"),
    log:
        plan.log_file("utopian/{utopian}"),
    conda:
        ENVIRONMENT
    resources:
        **needs.simulating(times=20),
    shell:
        job("utopian {wildcards.utopian}")


rule simulate:
    """One policy against one distribution."""
    input:
        plan.policy_file("{policy}"),
        lambda wildcards: plan.work_file("utopians", plan.scenarios[wildcards.scenario]["utopian"]),
    output:
        plan.simulation_file("{policy}", "{scenario}"),
    log:
        plan.log_file("simulate/{policy}/{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **needs.simulating(),
    shell:
        job("simulate {wildcards.policy} {wildcards.scenario}")


rule simulate_batch:
    """Many small policies against all distributions."""
    input:
        lambda wildcards: batches.receipt(batches.simulating[wildcards.batch]),
        [plan.work_file("utopians", utopian) for utopian in plan.utopians],
    output:
        batches.receipt("{batch}"),
    log:
        plan.log_file("simulate/{batch}"),
    wildcard_constraints:
        batch="simulate_[0-9a-f]+",
    conda:
        ENVIRONMENT
    resources:
        **needs.simulating(times=2 * plan.batch_size * len(plan.scenarios)),
    shell:
        job("simulate_batch {wildcards.batch}")
