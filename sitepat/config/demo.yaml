# The demo: genomes simulated with msprime, so nothing is downloaded.
# For your own genomes, `sitepat init my.vcf.gz` writes a config to edit.
simulate: {seed: 2, chromosomes: 22, length: 6 Mb}
roles:
  targets: [Mainland, Island]
  african: African
  neanderthal: Early_Neanderthal
  neanderthal2: Late_Neanderthal
  denisovan: Denisovan
  san: San
  eurasian: Eurasian
  melanesian: Island
block_size: 1 Mb
model:
  history: demo  # the one that the genomes are simulated under
