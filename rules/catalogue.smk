# The tasks in src/robustock/catalogue/plan.py say which results each of these reads.


rule fit:
    """Forecast a pool of series, today or at a past date."""
    input:
        catalogue.inputs("fit"),
    output:
        catalogue.path("work/fits/{name}.parquet"),
    log:
        catalogue.log("fit", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=catalogue.job("fit"),
    conda:
        catalogue.environment
    resources:
        **catalogue.resources("fit"),
    shell:
        RUN_TASK


rule replay:
    """Backtest some items with every candidate setting."""
    input:
        catalogue.inputs("replay"),
    output:
        catalogue.path("work/replays/{name}.parquet"),
    log:
        catalogue.log("replay", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=catalogue.job("replay"),
    conda:
        catalogue.environment
    resources:
        **catalogue.resources("replay"),
    shell:
        RUN_TASK


rule tune:
    """Choose the best settings, for all items and for groups."""
    input:
        catalogue.inputs("tune"),
    output:
        catalogue.path("work/tunings/{name}.parquet"),
    log:
        catalogue.log("tune", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=catalogue.job("tune"),
    conda:
        catalogue.environment
    resources:
        **catalogue.resources("tune"),
    shell:
        RUN_TASK


rule try_guard:
    """Backtest some items with those settings, with and without the guard."""
    input:
        catalogue.inputs("try_guard"),
    output:
        catalogue.path("work/guards/{name}.parquet"),
    log:
        catalogue.log("try_guard", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=catalogue.job("try_guard"),
    conda:
        catalogue.environment
    resources:
        **catalogue.resources("try_guard"),
    shell:
        RUN_TASK


rule settle:
    """Decide on the settings and the method to order by."""
    input:
        catalogue.inputs("settle"),
    output:
        catalogue.path("work/verdicts/{name}.parquet"),
    log:
        catalogue.log("settle", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=catalogue.job("settle"),
    conda:
        catalogue.environment
    resources:
        **catalogue.resources("settle"),
    shell:
        RUN_TASK


rule order:
    """Work out today's orders of some items."""
    input:
        catalogue.inputs("order"),
    output:
        catalogue.path("work/orders/{name}.parquet"),
    log:
        catalogue.log("order", "{name}"),
    wildcard_constraints:
        name=NAME_PATTERN,
    params:
        job=catalogue.job("order"),
    conda:
        catalogue.environment
    resources:
        **catalogue.resources("order"),
    shell:
        RUN_TASK


rule publish:
    """Write the order list as a table, a workbook and a page."""
    input:
        all_results,
    output:
        ORDER_LIST,
    log:
        catalogue.log("publish"),
    params:
        job=catalogue.job("publish", module="publish"),
    conda:
        catalogue.environment
    resources:
        **resources(publishing),
    shell:
        "{params.job:q} > {log:q} 2>&1"
