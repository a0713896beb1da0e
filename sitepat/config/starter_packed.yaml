# Paths are relative to this file. Edit it, then run `sitepat check` and `sitepat run` on it.

genotypes:                      # EIGENSTRAT or PLINK; the lists of SNPs and samples are found by the stem
  - path: $path
    # sample_file: edited.ind   # or name them; also snp_file
    # include: keep.bed         # BED masks; also exclude

# A name below is one of the file's populations, or a single sample.
${samples}# populations: {Africans: [Yoruba, Mbuti]}   # pools of your own, or a table of sample and population

ancestral: {population: $outgroup}

roles:${guessed}
  # targets: [French]           # populations to estimate as wholes
  african: $african
  neanderthal: $neanderthal
  $neanderthal2   # closer to the donor; adds f_hat, and with denisovan p_N
  $denisovan   # adds R_N

individuals: all                # every sample by itself; or a list of populations
$ages   # sample and years before present; the AADR's .anno file will do

# statistics:                   # D, f2, f3, f4 and f4_ratio; a list in any position stands for each member
#   - D: [[French, Han], Yoruba, Altai, Chimp]

# transversions_only: true      # guards against damage in ancient DNA
block_size: $block_size

model:
  history: hominins             # for any non-African human

output: results
