# A killed run resumes with the same command. sitepat locks the output folder itself.
rerun-incomplete: true
nolock: true
scheduler: greedy
# A line for each rule, in place of Snakemake's bookkeeping. --verbose shows that.
logger: sitepat
