"""The shared stages, and the two ways to run all stages: in one process, or as Snakemake's rules."""
