# The tables and decks go into the runs' folders. They are no declared outputs, because Snakemake
# would delete those before it runs a rule again, and a stored run must keep its own.
rule tabulate_potentials:
    """Choose each new run's settings, and write its potential table."""
    output:
        layout.tabulated("{batch}"),
    log:
        "logs/tabulate/{batch}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} tabulate {wildcards.batch} > {log} 2>&1"


rule write_decks:
    """Write each new run's LAMMPS deck."""
    input:
        layout.tabulated("{batch}"),
    output:
        layout.decks("{batch}"),
    log:
        "logs/decks/{batch}.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        job=job_command,
    shell:
        "{params.job} decks {wildcards.batch} > {log} 2>&1"
