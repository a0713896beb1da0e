# A killed run resumes with the same command. sitepat locks the output folder itself.
rerun-incomplete: true
nolock: true
scheduler: greedy
