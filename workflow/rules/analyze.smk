rule measure_state:
    input:
        lambda wildcards: layout.simulated(PLAN.states[wildcards.state]),
    output:
        layout.measured("{state}"),
    log:
        "logs/measure/{state}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} measure {wildcards.state} > {log} 2>&1"


rule collect_tables:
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
