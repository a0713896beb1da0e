"""The analysis of windows along the genome."""
