"""The counting stage: one pass over all sites sums their patterns by block and collects quality checks."""
