# The demo: genomes simulated with msprime under a human-like history, so nothing is downloaded.
# For your own genomes, `sitepat init my.vcf.gz` writes a config to edit.
simulate: {history: realistic, chromosomes: 22, length: 2 Mb}
roles:
  targets: [Mainland, Island]  # like Europeans, and like Papuans
  african: African
  neanderthal: Early_Neanderthal
  neanderthal2: Late_Neanderthal
  denisovan: Denisovan
  san: San
  eurasian: Eurasian
  melanesian: Island
block_size: 500 kb
model:
  history: hominins  # it is fitted to the data, and is not told the history that made them
