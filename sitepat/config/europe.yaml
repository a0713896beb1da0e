# Site patterns of real genomes, published by Rogers, Harris and Achenbach 2020.
patterns:
  path: europe/data.opf
  bootstrap: europe/boot*.opf
roles:
  targets: [European]
  african: Yoruba
  neanderthal: Altai
  neanderthal2: Vindija
  denisovan: Denisova
model:
  history: hominins
