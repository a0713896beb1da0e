# The libraries of pyproject.toml, for `snakemake --sdm conda`. The code is that of the running workflow.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - coreutils
  - cyvcf2 >=0.35.0
  - dask >=2025.1
  - demes >=0.2.3
  - demesdraw >=0.4
  - fonttools >=4.43
  - jinja2 >=3.1
  - llvmlite >=0.44
  - markupsafe >=2.1
  - matplotlib-base >=3.8.4
  - msprime >=1.3.2
  - numba >=0.61
  - numpy >=2.0
  - pandas >=2.2.2
  - psutil >=5.9.4
  - pydantic >=2.11.10
  - pyyaml >=6.0
  - scikit-allel >=1.3.13
  - scipy >=1.13
  - snakemake-interface-logger-plugins >=2.1,<3
  - snakemake-minimal >=9.27,<10
  - tqdm >=4.66
  - tskit >=0.5.8
  - pip
  - pip:
      - deflate >=0.8
      - indexed-gzip >=1.8.7
      - pgenlib >=0.95.1
variables:
  SITEPAT_IN_CONDA: "1"  # tells a job to use the Python of this environment
