# Included once Snakemake knows what it is asked for. A cluster's job needs only its own rule.
for name, batch in study.plan.batches.items():
    if workflow.is_main_process or name in workflow.dag_settings.allowed_rules:
        declare(batch.rule, name)
