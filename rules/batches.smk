# Included once Snakemake knows what it is asked for. See study/workflow/batches.py.
for batch, (plain, _) in study.plan.batches.items():
    if not workflow.is_main_process and batch not in workflow.dag_settings.allowed_rules:
        continue  # a cluster's job needs only its own rule
    packed = Wiring(study, plain, batch)

    rule:
        name:
            batch
        input:
            packed.input,
        output:
            packed.output,
        log:
            packed.log,
        params:
            command=packed.command,
        priority: workflow.get_rule(plain).priority
        conda:
            ENVIRONMENT
        resources:
            **packed.resources,
        shell:
            JOB
