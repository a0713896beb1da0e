# Rules for files of the output folder that no stage's rule can produce.
#
# Snakemake silently uses an existing file if no rule declares it, or if its rule lacks an input. Without
# these rules, a changed key or a mistyped path could leave a parent workflow with an outdated table.

targets = pipeline.targets()


rule optional_result:
    """Update a file that not every run writes, such as chromosomes.tsv, by way of the job that writes it."""
    input:
        targets.optional_input,
    output:
        update(targets.result),
    log:
        targets.optional_log,
    wildcard_constraints:
        result=targets.optional_pattern,
    localrule: True
    conda:
        "../envs/sitepat.yaml"
    params:
        complaint=targets.optional_complaint,
    shell:
        "test -e {output:q} || (echo {params.complaint} | tee {log:q} >&2; false)"


# The two rules of the guard never run. Snakemake calls the input functions of all rules that match a file,
# but it looks for the producers of those inputs only after the preferred rules have failed. So the check
# is in the second rule, which Snakemake reaches only if the file cannot be made again.


rule guard_result:
    """Offer to make a file whose own rule has failed, so that Snakemake goes on to refuse_outdated."""
    input:
        targets.guard_marker,
    output:
        targets.result,
    wildcard_constraints:
        result=targets.guarded_pattern,


rule refuse_outdated:
    """Stop the workflow if a file that cannot be made again is out of date."""
    input:
        targets.refuse_outdated,
    output:
        targets.guard_marker,
    wildcard_constraints:
        result=targets.marker_pattern,
