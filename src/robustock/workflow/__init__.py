"""Only this package knows of Snakemake."""
