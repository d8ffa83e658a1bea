"""`kuboflow run`"""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from kuboflow._study.load import Study

StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study's name.")
]
ResultsOption = Annotated[Path, typer.Option(help="The folder for runs, tables and figures.")]


def _estimate(study: "Study", results: Path) -> None:
    from kuboflow._workflow.cost import study_cost
    from kuboflow._workflow.plan import is_simulated

    due = {s.simulation_id: s for s in study.states if not is_simulated(results, s.simulation_id)}
    seconds, disk = study_cost(list(due.values()), study.settings.lammps)
    print(
        f"{study.settings.name}: {len(study.states)} states, {len(due)} of them still to simulate."
    )
    print(
        f"Estimate: {seconds / 3600:.3g} core-hours and {disk / 1e6:,.1f} MB of disk, "
        "within a factor of 3."
    )
    if begun := sum((results / "runs" / state.run().id).exists() for state in due.values()):
        print(f"{begun} of those have a run to continue, and will cost less.")


def run(
    study: StudyArgument,
    snakemake_args: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- SNAKEMAKE_ARGS]", help="Passed on to Snakemake."),
    ] = None,
    results: ResultsOption = Path("results"),
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use. Default: all.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the study and estimate its cost.")
    ] = False,
    profile: Annotated[
        str | None, typer.Option(help="`slurm`, or a Snakemake profile's folder.")
    ] = None,
) -> None:
    """Simulate a study, or continue it, and write its tables, figures and report."""
    from kuboflow._study.load import find_study, load_study
    from kuboflow._workflow import launch, plan
    from kuboflow._workflow.summary import summarize

    source = find_study(study)
    loaded = load_study(source)
    warnings = [
        (s, text) for s in loaded.states if (text := s.fluid.warning(s.density, s.temperature))
    ]
    for state, text in warnings[:10]:
        print(f"warning: {state.title}: {text}", file=sys.stderr)
    if dry_run:
        return _estimate(loaded, results)

    plan.check_lammps(loaded, source)
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    extra = snakemake_args or []
    command = launch.snakemake_command(source, results, cores or usable or 1, profile, extra)
    plan.claim(results).close()
    try:
        # Snakemake's own arguments may ask it to say something, or to do less than everything.
        code = launch.launch(command, loaded, results, quiet=not extra)
    except KeyboardInterrupt:
        print(
            "kuboflow: stopped. The same command continues from the last checkpoints.",
            file=sys.stderr,
        )
        raise typer.Exit(130) from None
    if extra:
        raise typer.Exit(code)
    if code and not launch.finished(results):
        cause = launch.last_words(results)
        print(
            f"kuboflow: the workflow stopped: {cause}. The same command continues it.",
            file=sys.stderr,
        )
        raise typer.Exit(1)
    raise typer.Exit(summarize(results, loaded.settings.name))
