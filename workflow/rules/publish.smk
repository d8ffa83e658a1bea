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
    shell:
        "{JOB} publish > {log} 2>&1"
