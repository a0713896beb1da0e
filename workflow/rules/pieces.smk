# The rules with a wildcard:
#
#   read_file         {file}    one genotype file, mask or file of ancestral bases goes into the store
#   count_chromosome  {chrom}   the stored sources of one chromosome are joined and summed
#
# The rules read and count_patterns gather their jobs. A job whose input is so small that starting Python
# would take longer than the work leaves that work to the gathering job.

for declaration in pipeline.piece_rules:

    rule:
        """One file, or one chromosome."""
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
