rule draw_figures:
    """Draw the figures, and typeset the tables and scorecards."""
    input:
        FITS,
        code(PACKAGE / "_report", PACKAGE / "_papers"),
    output:
        FIGURES,
    log:
        PATHS.log("draw"),
    localrule: not LARGE
    conda:
        "../../envs/environment.yaml"
    resources:
        **ANALYSIS,
    params:
        job=own_process if LARGE else local_job,
    shell:
        "{params.job} draw > {log:q} 2>&1"


rule write_report:
    """Put all of it on one page."""
    input:
        FIGURES,
        code(ROOT / "workflow" / "report"),
    output:
        REPORT,
    log:
        PATHS.log("report"),
    localrule: True
    conda:
        "../../envs/environment.yaml"
    resources:
        login=1,
    params:
        job=local_job,
    shell:
        "{params.job} report > {log:q} 2>&1"


rule publish_study:
    """Another name for all that follows from the measured tables."""
    input:
        REPORT,
