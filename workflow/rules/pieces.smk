# The rules with a wildcard:
#
#   read_file         {file}    reads one genotype file, mask or file of ancestral bases into the store
#   count_chromosome  {chrom}   joins the stored sources of one chromosome, and sums its site patterns
#
# The rules read and count_patterns combine the results of these jobs. If a job's input is so small that
# starting Python would take longer than the work, the job does nothing and the combining rule does its work.

for declaration in pipeline.piece_rules:

    rule:
        """Read one file, or count the site patterns of one chromosome."""
        name:
            declaration.name
        input:
            data=declaration.user_files,
            stages=declaration.earlier_files,
            stamp=declaration.stamp,
        output:
            done=touch(declaration.receipt),
        log:
            declaration.log,
        benchmark:
            declaration.benchmark
        group:
            declaration.group
        conda:
            "../envs/sitepat.yaml"
        threads: declaration.threads
        resources:
            mem_mb=declaration.megabytes,
            runtime=declaration.minutes,
        params:
            settings=declaration.settings,
            command=declaration.command,
        shell:
            "{params.command} {log:q}"

    declaration.follow_prefix(getattr(rules, declaration.name).output.done)
