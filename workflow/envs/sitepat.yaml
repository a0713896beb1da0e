# The rules call the Python that runs Snakemake, where sitepat and its libraries are already installed.
# This is all that they need besides.
channels:
  - conda-forge
dependencies:
  - coreutils
