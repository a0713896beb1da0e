"""The workflow as Snakemake sees it: its check, its stages and their files."""
