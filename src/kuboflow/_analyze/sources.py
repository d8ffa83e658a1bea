"""Which files to read. A log leads to those that it names, and says what they hold."""

from dataclasses import dataclass, replace
from pathlib import Path

from kuboflow._analyze.request import Report, Request
from kuboflow._analyze.stretches import MIN_ROWS
from kuboflow._core.errors import InputError
from kuboflow._io.columns import ColumnChoice
from kuboflow._io.edr import read_edr
from kuboflow._io.formats import TRAJECTORIES, format_of
from kuboflow._io.lammps_deck import Deck
from kuboflow._io.lammps_log import Log, read_log
from kuboflow._io.lammps_outputs import NamedFile
from kuboflow._io.rows import Recording, Stated
from kuboflow._io.series_file import read_series

_DUMP_STYLES = ("atom", "custom", "dcd", "xtc", "extxyz")
_AMPLE_ROWS = 2000  # A series this long says more than a correlation does.


@dataclass(frozen=True)
class Source:
    path: Path
    format: str
    named: NamedFile | None = None
    log: Log | None = None

    @property
    def kind(self) -> str:
        if self.format in TRAJECTORIES:
            return "trajectory"
        return "correlation" if self.format == "correlation" else "series"

    @property
    def stated(self) -> Stated:
        """What its log says, apart from any columns."""
        return self.named.stated([], {}) if self.named else Stated()

    @property
    def deck(self) -> Deck | None:
        sections = self.log.thermo.sections if self.log else []
        return self.named.deck if self.named else sections[-1].stated.deck if sections else None

    def read(self, choice: ColumnChoice) -> Recording:
        if self.format == "log":
            assert self.log
            recording = self.log.thermo
        elif self.format == "edr":
            recording = read_edr(self.path, choice)
        else:
            recording = read_series(self.path, choice, self.named)
        for section in recording.sections:
            numbers = {run.number for run in self.named.runs} if self.named else set(section.runs)
            files = self.log.files if self.log else []
            during = (file for file in files if any(run.number in numbers for run in file.runs))
            section.stated = section.stated.updated(files=tuple(during))
        return recording


def _on_disk(file: NamedFile) -> NamedFile | None:
    """Beside the log, if the folder has been moved; or packed since."""
    places = (file.path, file.folder / file.path.name)
    paths = [path for place in places for path in (place, place.with_name(f"{place.name}.gz"))]
    return next((replace(file, path=path) for path in paths if path.is_file()), None)


def _merit(file: NamedFile, choice: ColumnChoice, diffusion: bool) -> tuple[int, float] | None:
    """Higher is better. None if the file cannot give the property."""
    if file.kind == "trajectory":
        style, words = file.definition[0].partition("/")[0], set(file.definition[3:])
        placed = style != "custom" or ("id" in words and words & {"x", "xs", "xu", "xsu"})
        if not (diffusion and style in _DUMP_STYLES and placed) or "*" in file.path.name:
            return None
        exact = bool(words & {"xu", "xsu", "ix"})
        return (3 if file.rows >= MIN_ROWS else 0), file.rows * (1 + exact) * (
            1 + (style in _DUMP_STYLES[:2])
        )
    found = file.locate(file.columns, choice)
    if not choice.suffices(found) or (diffusion and file.kind == "correlation"):
        return None
    if file.kind == "correlation":
        return None if choice.needs.first_only else (int(file.rows >= _AMPLE_ROWS), 0)
    # Beside the signals, the other columns serve to check and to correct them.
    return (2 if file.rows >= _AMPLE_ROWS else 0), file.rows * (1 + len(found) / 10)


def best_source(log: Log, choice: ColumnChoice, report: Report) -> Source:
    diffusion = choice.needs.name == "diffusion"
    rows = max((section.rows for section in log.thermo.sections), default=0)
    width = max((len(section.headers) for section in log.thermo.sections), default=0)
    # The log's own table is left only for a file that is clearly better.
    own = (2 if rows >= _AMPLE_ROWS else 0), 1.2 * rows * (1 + width / 10)
    best, merit, absent = None, own if log.thermo.sections else (-1, 0.0), []
    for file in [] if choice.mapping and log.thermo.sections else log.files:
        if (its := _merit(file, choice, diffusion)) and its > merit:
            if present := _on_disk(file):
                best, merit = present, its
            else:
                absent.append(file.path)
    if best:
        report.notes.append(f"{log.path}: took the data from {best.path}, which it names")
        return Source(best.path, format_of(best.path), best, log)
    if log.thermo.sections:
        return Source(log.path, "log", None, log)
    if absent:
        raise InputError(f"{log.path} wrote the data to {absent[0]}, which is gone. Put it back.")
    if diffusion:
        raise InputError(
            f"{log.path} names no dump with ids and positions, and has no MSD. "
            "Add `dump atoms all custom 100 atoms.dump id type xu yu zu`."
        )
    raise log.refusal


def _naming(logs: list[Log], path: Path) -> tuple[NamedFile, Log] | None:
    """By the whole path, or else by the name alone."""
    named = [(file, log) for log in logs for file in log.files]
    exact = [pair for pair in named if pair[0].path.resolve() == path.resolve()]
    alike = [pair for pair in named if pair[0].path.name == path.name.removesuffix(".gz")]
    near = [pair for pair in alike if pair[1].path.parent.resolve() == path.parent.resolve()]
    return next(iter(exact or near or (alike if len(logs) == 1 else [])), None)


def find_sources(request: Request, report: Report) -> list[Source]:
    """A log that is given with a file of its own explains that file, and is no replica of it."""
    choice = request.column_choice()
    formats = [(path, format_of(path)) for path in request.files]
    logs = [read_log(path, choice, request.runs) for path, kind in formats if kind == "log"]
    sources = []
    for path, kind in formats:
        if kind != "log":
            named, log = _naming(logs, path) or (None, None)
            if request.runs and not named:
                raise InputError(f"--runs is for LAMMPS logs, and {path} is not one. Use --begin.")
            sources.append(Source(path, kind, named, log))
    idle = [log for log in logs if not any(source.log is log for source in sources)]
    return [best_source(log, choice, report) for log in idle] + sources
