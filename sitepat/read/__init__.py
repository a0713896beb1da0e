"""Reading: VCF sources become stored pieces of allele counts and called intervals."""
