"""The one pass over all sites that sums their patterns by block, and takes their census."""
