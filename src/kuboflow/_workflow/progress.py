"""Shows how far a study has got: in a notebook, in a terminal, or as lines of a log."""

import html
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[int, int], None]  # states simulated, and all states


def _stage(done: int, total: int) -> str:
    return "Simulating states" if done < total else "Fitting and drawing"


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and hasattr(ipython.get_ipython(), "kernel"))


@contextmanager
def _notebook(name: str) -> Iterator[Show]:
    from IPython.display import HTML, display

    handle = display(HTML(""), display_id=True)

    def show(done: int, total: int) -> None:
        bar = f'<progress value="{done}" max="{total}"></progress>'
        handle.update(HTML(f"{html.escape(name)}: {_stage(done, total)} {bar} {done}/{total}"))

    try:
        yield show
    finally:
        handle.update(HTML(""))


@contextmanager
def _terminal() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as bar:
        task = bar.add_task("")
        yield lambda done, total: bar.update(
            task, completed=done, total=total, description=_stage(done, total)
        )


def _line(done: int, total: int) -> None:
    print(f"{done} of {total} states simulated", file=sys.stderr, flush=True)


@contextmanager
def display(name: str, *, wanted: bool) -> Iterator[Show]:
    if not wanted:
        yield lambda done, total: None
    elif _in_notebook() or sys.stderr.isatty():
        with _notebook(name) if _in_notebook() else _terminal() as show:
            yield show
    else:
        yield _line
