# Site patterns of nine real genomes, from the joint spectrum that Nick Collier published.
patterns:
  path: nine-genomes/data.opf
roles:
  targets: [French, Papuan]
  african: Yoruba
  neanderthal: Altai
  neanderthal2: Vindija
  denisovan: Denisova
  san: San
  eurasian: Han
model:
  history: hominins
