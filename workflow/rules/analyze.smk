rule measure_state:
    """Turn the stored runs of a batch of states into their properties."""
    input:
        simulations_of,
    output:
        layout.measured_batch("{batch}"),
    log:
        layout.measurement_log("{batch}"),
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} measure {wildcards.batch} > {log} 2>&1"


rule collect_tables:
    """Gather the study's measured tables and provenance."""
    input:
        [] if DRY_RUN else layout.study(PLAN.name),
        MEASUREMENTS,
    output:
        TABLES,
    log:
        "logs/collect.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} collect > {log} 2>&1"


rule fit_models:
    """Fit and rank every model."""
    input:
        TABLES,
        code(PACKAGE / "_fit"),
    output:
        FITS,
    log:
        "logs/fit.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} fit > {log} 2>&1"
