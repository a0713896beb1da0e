"""A study of how the preparation of data affects the answer: `python -m studies.chains`.

Simulated genomes go through random chains of real bcftools and plink2 commands, and then through sitepat.
Each chain should end in the right numbers, or in a warning or error that names the cause.
"""
