# Paths are relative to this file. Edit it, then run `sitepat check` and `sitepat run` on it.

genotypes:                      # one or more VCF or BCF sources; {chrom} stands for each chromosome
  - path: $path
    # absent: reference         # a position with no record is: reference (variants only) or missing (all sites)
    # include: keep.bed         # BED masks; also exclude
    # min_depth: 10             # also max_depth, min_gq, min_gp, min_qual, accept_filters
  # - path: altai/chr{chrom}.vcf.gz   # with several sources, each must say absent
  #   absent: missing

# A table with the columns sample and population, or a mapping such as {French: [S1, S2]}.
# A role may also name a single sample.
${samples}populations: samples.tsv

ancestral: {population: Chimp}  # or {axt: path}, {fasta: path}, {info: AA}

roles:
  targets: [French]             # the admixed populations
  african: Yoruba
  neanderthal: Altai            # gives D and Q
  # neanderthal2: Vindija       # closer to the donor; adds f_hat and p_N, and narrows the answer threefold
  # denisovan: Denisova         # adds R_N, and Denisovan ancestry to the answer
  # eurasian: Han               # has Neanderthal ancestry but no Denisovan; R_D and p_D need it
  # san: San                    # adds R_D
  # melanesian: Papuan          # adds p_D

# chromosomes: [1-22]           # default: the autosomes that the files hold
# transversions_only: true      # guards against damage in ancient DNA
# block_size: 5 Mb

model:
  history: hominins             # for any non-African human. It is fitted to your data, with their errors.
                                # For another species, give a Demes file: `sitepat history hominins` prints one

output: results
