include: "workflow/Snakefile"


rule default:
    """The default target, which an included file cannot set."""
    input:
        rules.all.input,
