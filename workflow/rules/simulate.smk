# Nothing but a new goal starts this rule. The runs themselves are no declared output,
# because Snakemake would delete them before a retry.
rule simulate_state:
    """Extend a state's runs until they reach its precision."""
    input:
        decks_of,
    output:
        layout.simulated("{simulation}"),
    log:
        layout.simulation_log("{simulation}"),
    conda:
        "../../envs/environment.yaml"
    threads: lambda wildcards: PLAN.threads.get(wildcards.simulation, 1)
    resources:
        **PLAN.launch,
        mem_mb=scaled("mem_mb"),
        runtime=scaled("runtime"),
    params:
        job=md_command,
    shell:
        "{params.job} simulate {wildcards.simulation} {threads} > {log} 2>&1"
