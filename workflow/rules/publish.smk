rule draw_figures:
    """Draw the figures, and typeset the tables and scorecards."""
    input:
        FITS,
        code(PACKAGE / "_report", PACKAGE / "_papers"),
    output:
        FIGURES,
    log:
        "logs/draw.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} draw > {log} 2>&1"


rule write_report:
    """Put all of it on one page."""
    input:
        FIGURES,
        code(ROOT / "workflow" / "report"),
    output:
        REPORT,
    log:
        "logs/report.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} report > {log} 2>&1"


rule publish_study:
    """Another name for all that follows from the measured tables."""
    input:
        REPORT,
