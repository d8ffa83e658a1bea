"""`kuboflow redraw`: fits, figures and reports from the tables that studies have written."""

from pathlib import Path
from typing import Annotated

import typer

from kuboflow._errors import InputError


def redraw(
    folder: Annotated[Path, typer.Argument(help="A study's results, or a folder of several.")],
    cores: Annotated[
        int | None, typer.Option(min=1, help="Studies to draw at once. Default: all cores.")
    ] = None,
) -> None:
    """Make the fits, tables, figures and report again from the measured tables, with no MD.

    For a folder of studies, also rank the models on all their fluids together.
    """
    if (folder / "provenance.json").is_file():
        _redraw_one(folder)
        return
    studies = sorted(path.parent for path in folder.glob("*/provenance.json"))
    if not studies:
        raise InputError(
            f"{folder} holds no study's results. Give a folder with a provenance.json, such as "
            "results/quick, or the folder above it."
        )
    _redraw_all(folder, studies, cores)


def _redraw_one(folder: Path) -> None:
    from kuboflow._publish.study import publish

    publish(folder)
    print(folder / "report.html", flush=True)


def _redraw_comparison(parent: Path, studies: list[Path]) -> None:
    from kuboflow._publish.study import publish_comparison

    publish_comparison(parent, studies)
    if (table := parent / "tables" / "model_comparison.md").exists():
        print(table, flush=True)


def _redraw_all(parent: Path, studies: list[Path], cores: int | None) -> None:
    import multiprocessing
    import os
    from concurrent.futures import ProcessPoolExecutor

    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Largest first, so that no core is left waiting for it at the end.
    queue = sorted(studies, key=lambda study: -(study / "provenance.json").stat().st_size)
    with ProcessPoolExecutor(cores or available, multiprocessing.get_context("spawn")) as pool:
        jobs = [pool.submit(_redraw_one, study) for study in queue]
        jobs.append(pool.submit(_redraw_comparison, parent, studies))
    for job in jobs:
        job.result()
