# If a rule lacks an input that no other rule can make, Snakemake takes the rule's earlier outputs as they are,
# and says nothing. A mistyped path in a module's config would then leave an old table in use. It does the
# same with a file that no rule declares, such as chromosomes.tsv, which not every run writes.
#
# Snakemake tries a rule with a wildcard only when the one without has failed. So this rule is asked exactly
# then, and stops the workflow if the table is out of date. It never runs.

if not pipeline.is_main:

    rule refuse_outdated:
        """Stops the workflow if an old result cannot be made again."""
        input:
            pipeline.refuse_outdated,
        output:
            pipeline.any_result,
        wildcard_constraints:
            result=pipeline.result_pattern,
