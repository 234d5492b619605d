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
