rule download:
    """Only when asked for by name: list the config's downloads, then fetch them."""
    log:
        pipeline.download_log,
    localrule: True
    conda:
        "../envs/sitepat.yaml"
    params:
        command=pipeline.download_command,
    shell:
        "{params.command} 2>&1 | tee {log:q}"
