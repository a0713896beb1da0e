rule download:
    """List the config's downloads and fetch them. This runs only if it is named as a target."""
    log:
        pipeline.download_log,
    localrule: True
    conda:
        "../envs/sitepat.yaml"
    params:
        command=pipeline.download_command,
    shell:
        "{params.command} 2>&1 | tee {log:q}"
