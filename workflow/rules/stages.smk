# A rule for each stage: simulate, read and count_patterns, then those of the analyses, and last report_page.
#
# A stage that the config does not need still has its rule, so that a workflow can always override it. No
# other rule depends on such a rule, and naming it as a target is an error.

for declaration in pipeline.stage_rules:

    rule:
        """Run one stage, after the jobs for its pieces if it has any."""
        name:
            declaration.name
        input:
            data=declaration.user_files,
            stages=declaration.earlier_files,
            stamp=declaration.stamp,
        output:
            marked_for_report(declaration),
            handed_on=declaration.handed_on,
            done=declaration.receipt,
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
            "{params.command} {log:q} 2>&1"

    declaration.follow_prefix(getattr(rules, declaration.name).output.done)
