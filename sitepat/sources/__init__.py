"""Readers of the input files. `source.py` defines the interface that every genotype format implements."""
