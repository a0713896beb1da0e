"""What users' preparation of data does to the answer: `python -m studies.chains`.

Simulated genomes go through random chains of real bcftools and plink2 steps, and then through sitepat. Each
outcome must be the right numbers, or a warning or refusal that names the cause.
"""
