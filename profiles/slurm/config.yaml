# Each job goes to SLURM, with the threads, memory and time that its rule declares:
#
#   pip install snakemake-executor-plugin-slurm
#   snakemake --profile profiles/slurm --configfile mine.yaml
#
# This profile has not been run on SLURM. The tests run it with the executor cluster-generic in its place.
executor: slurm
jobs: 100
cores: 8  # the most that one job asks for
retries: 1  # a second attempt asks for twice the memory and the time
latency-wait: 60  # seconds for a shared disk to show a job's files
rerun-incomplete: true
# Most clusters want these two. Fill them in, or give them with --default-resources.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
