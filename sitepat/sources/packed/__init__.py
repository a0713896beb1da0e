"""EIGENSTRAT and PLINK data sets: a genotype matrix, with a list of its SNPs and a list of its samples."""
