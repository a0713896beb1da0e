rule estimate:
    """The statistics and their errors."""
    input:
        analysis.files("count"),
    output:
        report(analysis.result("estimates.tsv"), category="Tables"),
        report(analysis.result("counts.tsv"), category="Tables"),
        [analysis.result(name) for name in GENOME_TABLES],
        done=analysis.file("estimate"),
    log:
        analysis.log("estimate"),
    conda:
        "../envs/sitepat.yaml"
    params:
        command=analysis.command("estimate"),
    shell:
        STAGE


rule correct:
    """Corrections and the joint fit, under the config's history."""
    input:
        analysis.files("count"),
    output:
        report(analysis.result("corrected.tsv"), category="Tables"),
        report(analysis.result("fit.tsv"), category="Tables"),
        done=analysis.file("correct"),
    log:
        analysis.log("correct"),
    conda:
        "../envs/sitepat.yaml"
    params:
        command=analysis.command("correct"),
    shell:
        STAGE


rule report_page:
    """The page, its figures and the provenance."""
    input:
        analysis.files("count", "estimate", "correct"),
    output:
        report(analysis.result("report.html"), category="Report"),
        analysis.result("provenance.json"),
        analysis.result("figures/ancestry.svg"),
        done=analysis.file("report"),
    log:
        analysis.log("report"),
    conda:
        "../envs/sitepat.yaml"
    threads: workflow.cores
    params:
        command=analysis.command("report"),
    shell:
        STAGE
