import os
import shlex
import sys
from pathlib import Path

from kuboflow._errors import InputError
from kuboflow._workflow import layout
from kuboflow._workflow.plan import make_plan, saved_plan
from kuboflow._workflow.summary import summarize


def load_plan():
    if not workflow.is_main_process:
        return saved_plan(Path.cwd())
    # The study is read again by kuboflow, which knows its lines and where its files are.
    overrides = dict(workflow.config_settings.config)
    study = next(iter(workflow.configfiles), None)
    if "study" in overrides:  # from `kuboflow run`
        study = os.fsdecode(bytes.fromhex(overrides.pop("study").removeprefix("x")))
    if study is None:
        raise InputError("Name a study, as in: snakemake --cores 2 --configfile config/quick.yaml")
    return make_plan(
        Path(study),
        overrides,
        cores=workflow.resource_settings.cores or 1,
        prepare=not DRY_RUN,
        cluster=workflow.resource_settings.nodes is not None,
    )


def job_command(wildcards):
    return shlex.join(["exec", sys.executable, "-P", "-m", "kuboflow._workflow.jobs"])


def finish():
    if summarize(Path.cwd(), PLAN.name):
        sys.exit(1)


def scaled(resource):
    """A job's estimated need, doubled at each retry."""

    def need(wildcards, attempt):
        return PLAN.resources.get(wildcards.simulation, {}).get(resource, 1) * 2 ** (attempt - 1)

    return need


DRY_RUN = workflow.output_settings.dryrun
try:
    PLAN = load_plan()
except InputError as error:
    print(f"kuboflow: {error}", file=sys.stderr)
    sys.exit(2)

REPORT = f"{PLAN.name}/report.html"
MEASUREMENTS = [layout.measured(state) for state in PLAN.states]
TABLES = [f"{PLAN.name}/tables/transport.csv", f"{PLAN.name}/provenance.json"]


wildcard_constraints:
    simulation="[0-9a-f]+",
    state="[0-9a-f]+",
