include: "workflow/Snakefile"


rule default:
    """An included file cannot set the default target."""
    default_target: True
    input:
        rules.all.input,
