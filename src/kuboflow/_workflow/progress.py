"""Shows how far a study has got: in a notebook, in a terminal, or as lines of a log."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from kuboflow._core.files import read_cached_json
from kuboflow._study.state import State
from kuboflow._workflow import layout

_QUIET_SECONDS = 60  # between the lines of a log, while no state ends


class Standing(NamedTuple):
    done: int
    total: int
    precision: float | None  # the worst among the states under way
    seconds_left: float | None

    def __str__(self) -> str:
        parts = [f"{self.done} of {self.total} states simulated"]
        if self.done == self.total:
            return f"{parts[0]}; fitting and drawing"
        if self.precision:
            parts.append(f"{self.precision:.1%} reached in those under way")
        if (left := self.seconds_left) is not None:
            size, unit = (3600, "h") if left > 5400 else (60, "min") if left > 90 else (1, "s")
            parts.append(f"about {max(left / size, 1):.{int(unit == 'h')}f} {unit} left")
        return "; ".join(parts)


Show = Callable[[Standing], None]


class Tracker:
    """The time left assumes that the work to come goes as fast as the work seen so far."""

    def __init__(self, states: list[State], results: Path) -> None:
        self._simulations = {state.simulation_id for state in states}
        self._results, self._start = results, time.monotonic()
        self._at_first = self._read()[1]

    def _present(self, path: Callable[[str], str]) -> set[str]:
        folder = (self._results / path("any")).parent
        return self._simulations & {file.stem for file in folder.glob("*.json")}

    def _read(self) -> tuple[int, float, float | None]:
        done = self._present(layout.simulated)
        begun = self._present(layout.progress) - done
        notes = [read_cached_json(self._results / layout.progress(name)) or {} for name in begun]
        work = len(done) + sum(note.get("share", 0) for note in notes)
        reached = [x for note in notes if 0 < (x := note.get("precision") or 0) < float("inf")]
        return len(done), work, max(reached, default=None)

    def standing(self) -> Standing:
        done, work, precision = self._read()
        self._at_first = min(self._at_first, work)  # planning may have reopened some
        gained, total = work - self._at_first, len(self._simulations)
        left = (time.monotonic() - self._start) * (total - work) / gained if gained else None
        return Standing(done, total, precision, left)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and hasattr(ipython.get_ipython(), "kernel"))


@contextmanager
def _notebook(name: str) -> Iterator[Show]:
    from IPython.display import HTML, display

    handle = display(HTML(""), display_id=True)

    def show(now: Standing) -> None:
        bar = f'<progress value="{now.done}" max="{now.total}"></progress>'
        handle.update(HTML(f"{html.escape(name)} {bar} {now}"))

    try:
        yield show
    finally:
        handle.update(HTML(""))


@contextmanager
def _terminal() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (BarColumn(12), TimeElapsedColumn(), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as bar:
        task = bar.add_task("")
        yield lambda now: bar.update(
            task, completed=now.done, total=now.total, description=str(now)
        )


def _lines() -> Show:
    last: tuple = (None, None, 0.0)

    def show(now: Standing) -> None:
        nonlocal last
        news = now.done != last[0] or (now.precision and not last[1])
        if news or time.monotonic() > last[2] + _QUIET_SECONDS:
            print(now, file=sys.stderr, flush=True)
            last = now.done, now.precision, time.monotonic()

    return show


@contextmanager
def display(name: str, *, wanted: bool) -> Iterator[Show]:
    if not wanted:
        yield lambda now: None
    elif _in_notebook() or sys.stderr.isatty():
        with _notebook(name) if _in_notebook() else _terminal() as show:
            yield show
    else:
        yield _lines()
