rule publish_study:
    input:
        rules.collect_tables.output,
    output:
        REPORT,
    log:
        "logs/publish.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    shell:
        "{JOB} publish > {log} 2>&1"
