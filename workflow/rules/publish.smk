rule publish_study:
    input:
        TABLES,
    output:
        REPORT,
    log:
        "logs/publish.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} publish > {log} 2>&1"
