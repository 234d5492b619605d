"""This workflow runs a study of inventory policies. See README.md and docs/study.md.

    rules/grid.smk        normal ranges x methods x alphas, and the distributions
    rules/solve.smk       one policy for each of those variants
    rules/simulate.smk    each policy under each distribution
    rules/report.smk      aggregate into the summary, then draw the report
"""


include: "rules/study.smk"


rule all:
    """Run the whole study."""
    input:
        RESULTS,
    localrule: True
