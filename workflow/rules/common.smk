import shlex
import sys
from pathlib import Path

from kuboflow._core.bundled import PACKAGE, ROOT
from kuboflow._core.errors import InputError
from kuboflow._core.terminal import escape_unprintable
from kuboflow._workflow import layout, server
from kuboflow._workflow.launch import source_from_config
from kuboflow._workflow.plan import make_plan, saved_plan


def load_plan():
    if not workflow.is_main_process:
        return saved_plan(Path.cwd())
    # The study is read again by kuboflow, which knows its lines and where its files are.
    overrides = dict(workflow.config_settings.config)
    overrides.pop("summary", None)
    return make_plan(
        source_from_config(overrides, workflow.configfiles),
        overrides,
        cores=workflow.resource_settings.cores or 1,
        prepare=not DRY_RUN,
        cluster=workflow.resource_settings.nodes is not None,
    )


def job_command(wildcards):
    client = PACKAGE / "_workflow" / "client.py"
    return shlex.join(["exec", sys.executable, "-P", "-S", str(client), layout.SOCKET])


def md_command(wildcards):
    """A cluster's job must do its own work, where the scheduler has put it."""
    if PLAN.cluster:
        return shlex.join(["exec", sys.executable, "-P", "-m", "kuboflow._workflow.jobs"])
    return job_command(wildcards)


def decks_of(wildcards):
    """Marked as ancient, so that a deck's age never starts MD."""
    return ancient(layout.decks(BATCH_OF.get(wildcards.simulation, layout.NO_BATCH)))


def simulations_of(wildcards):
    return [layout.simulated(PLAN.states[state]) for state in PLAN.to_measure[wildcards.batch]]


def code(*folders):
    """A stage's own source files. Editing one runs that stage again, and those after it."""
    paths = [path for folder in folders for path in folder.rglob("*.*") if path.suffix != ".pyc"]
    return lambda wildcards: sorted(str(path) for path in paths if "__pycache__" not in path.parts)


def scaled(resource):
    """A job's estimated need, doubled at each retry."""

    def need(wildcards, attempt):
        return PLAN.resources.get(wildcards.simulation, {}).get(resource, 1) * 2 ** (attempt - 1)

    return need


def start():
    server.start()
    # A job keeps the measurements that still hold, unless its rule is forced.
    forced = workflow.dag_settings
    if forced.forceall or "measure_state" in forced.forcerun:
        for state in PLAN.states:
            Path(layout.measured(state)).unlink(missing_ok=True)


def finish():
    if config.get("summary", True) and Path(REPORT).exists():
        from kuboflow._results.folder import Results, summarize

        escape_unprintable()
        if summarize(Results(Path(PLAN.name))):
            sys.exit(1)


DRY_RUN = workflow.output_settings.dryrun
try:
    PLAN = load_plan()
except InputError as error:
    print(f"kuboflow: {error}", file=sys.stderr)
    sys.exit(2)

if not PLAN.cluster:
    # The limit is for a scheduler's sake, and its timers multiply until they fill a core.
    workflow.scheduling_settings.max_jobs_per_timespan = None

BATCH_OF = {name: batch for batch, names in PLAN.to_prepare.items() for name in names}
MEASUREMENTS = [layout.measured_batch(batch) for batch in PLAN.to_measure]
TABLES = [f"{PLAN.name}/tables/transport.csv", f"{PLAN.name}/provenance.json"]
FITS, FIGURES = layout.fitted(PLAN.name), layout.drawn(PLAN.name)
REPORT = f"{PLAN.name}/report.html"


wildcard_constraints:
    batch="[0-9a-f]+",
    simulation="[0-9a-f]+",
