# The rules that make stored results. study/tasks.py gives each its inputs and its folder:
#
#   calibrate -> solve -> simulate <- utopian
#                solve -> stress
#                solve -> worst_case -> lower_bound
#   forecast -> backtest
#
# One template serves them all, so a directive that is added here holds for their batches too.
def declare(plain, batch=None):
    wiring = Wiring(study, plain, batch)

    rule:
        name:
            batch or plain
        input:
            wiring.input,
        output:
            wiring.output,
        log:
            wiring.log,
        params:
            command=wiring.command,
        priority: 1 if plain == "solve" else 0  # long jobs first, so that short ones fill the gaps
        conda:
            ENVIRONMENT
        resources:
            **wiring.resources,
        shell:
            "{params.command:q} {resources.last_attempt} >> {log:q} 2>&1"

    workflow.get_rule(batch or plain).docstring = wiring.kind.__doc__


for kind in plan.kinds:
    declare(kind.rule)
