# The demo: genomes simulated with msprime, so nothing is downloaded.
# For your own genomes, `sitepat init my.vcf.gz` writes a config to edit.
simulate: {seed: 1, chromosomes: 20, length: 10 Mb}
roles:
  targets: [target, melanesian]
  african: african
  neanderthal: neanderthal
  neanderthal2: neanderthal2
  denisovan: denisovan
  san: san
  eurasian: eurasian
  melanesian: melanesian
block_size: 2 Mb
model:
  history: demo  # the one that the genomes are simulated under
  ghost: [0, 0.02]
output: ../results
