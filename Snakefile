# From a study file to transport coefficients, fitted models, tables and figures.
#
#   snakemake --cores 2 --configfile config/quick.yaml [--config results=DIR]

from snakemake.utils import min_version

min_version("9.10")


include: "workflow/rules/common.smk"


workdir: PLAN.results


rule all:
    input:
        REPORT,
        # Snakemake would not remake these while the report is there.
        MEASUREMENTS,
        TABLES,
        FITS,
        FIGURES,


include: "workflow/rules/prepare.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/analyze.smk"
include: "workflow/rules/publish.smk"


onstart:
    start()


onsuccess:
    finish()
