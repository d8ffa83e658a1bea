"""The folder of one study."""

import html
import json
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from kuboflow._core.errors import InputError
from kuboflow._results import columns
from kuboflow._results.csv import read_csv
from kuboflow._store import upgrade

_LISTED = 20  # of the states that are not ok but did not fail
_number = "{:.4g}".format


class ResultsFolder:
    """Every file `tables/NAME.csv` is the attribute NAME. `kuboflow.Results` builds on this."""

    transport: pd.DataFrame
    species: pd.DataFrame
    pairs: pd.DataFrame
    runs: pd.DataFrame
    fits: pd.DataFrame

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.report = self.folder / "report.html"
        self.provenance = _read_provenance(folder / "provenance.json")
        self.name: str = self.provenance.get("name", folder.name)
        path = folder / "tables" / "transport.csv"
        self.transport = read_csv(path)
        if missing := [name for name in columns.REQUIRED if name not in self.transport]:
            raise InputError(f"{path} lacks {', '.join(missing)}. Run the study again to write it.")
        upgrade.transport(self.transport)
        # So that `kuboflow.fit` knows the fluids of this table, and of any selection from it.
        self.transport.attrs["fluids"] = self.provenance.get("fluids", {})

    @property
    def tables(self) -> list[str]:
        """The names of the tables that the study has."""
        return sorted(path.stem for path in (self.folder / "tables").glob("*.csv"))

    def curve(self, name: str) -> pd.DataFrame:
        """One of the curves of all states, such as "rdf", "msd" or "running_integral"."""
        folder = self.folder / "tables" / "curves"
        if name not in (present := sorted(path.stem for path in folder.glob("*.csv"))):
            raise InputError(f"{folder} has no curve {name!r}. Use one of: {', '.join(present)}.")
        return read_csv(folder / f"{name}.csv")

    def __getattr__(self, name: str) -> pd.DataFrame:
        usual = name in (*columns.MEASURED_TABLES, *columns.FIT_TABLES)
        if "folder" not in vars(self) or not (usual or name in self.tables):
            raise AttributeError(f"the results have no table {name!r}; `.tables` lists them")
        table = vars(self)[name] = read_csv(self.folder / "tables" / f"{name}.csv")
        return table

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.tables})

    def _shown(self) -> pd.DataFrame:
        names = ["fluid", "label", "density", "temperature", "pressure"]
        names += [*columns.with_errors(self.provenance.get("properties", [])), "status", "note"]
        table = self.transport[[name for name in names if name in self.transport]]
        return table.loc[:, (table != "").any()]

    def __repr__(self) -> str:
        return f"{headline(self)}\n{self._shown().to_string(max_rows=30, float_format=_number)}"

    def _repr_html_(self) -> str:
        table = self._shown().to_html(max_rows=30, float_format=_number, na_rep="", border=0)
        units = "Real fluids are in SI, model fluids in reduced units."
        tables = f"Tables: {', '.join(self.tables)}."
        above, below = (
            f"<p>{html.escape(text)}</p>" for text in (headline(self), f"{units} {tables}")
        )
        return above + table + below


def headline(results: ResultsFolder) -> str:
    counts = Counter(results.transport["status"]).most_common()
    tally = ", ".join(f"{count} {status}" for status, count in counts)
    return f"{results.name}: {tally}. The report is {results.report}"


def imprecise_surfaces(folder: Path, provenance: dict[str, Any]) -> list[str]:
    """A line for each coefficient whose surface misses `surface_precision`."""
    asked, lines = 100 * provenance.get("surface_precision", 0), []
    rows = read_csv(folder / "tables" / "surfaces.csv") if asked else pd.DataFrame()
    for row in rows.to_dict("records"):
        name = f"The {row['property'].replace('_', ' ')} of {row['fluid']}"
        if row["status"] != "ok":
            lines.append(f"{name} has no surface to refine: {row['note']}.")
        elif row["largest_error"] > 1.05 * asked:
            remedy = "If the study has ended, add states there"
            if row["largest_error"] ** 2 - row["size_doubt"] ** 2 <= asked**2:
                remedy = f"Of that, {row['size_doubt']:.2g}% needs a larger box, and no longer run"
            lines.append(
                f"{name} is known only to {row['largest_error']:.2g}% near {row['largest_at']}, "
                f"and not to {asked:g}%. {remedy}."
            )
    return lines


def troubles(results: ResultsFolder) -> list[str]:
    """A line for each state that is not ok, and each surface that is less precise than asked."""
    rows = results.transport.to_dict("records")
    failed = [row for row in rows if row["status"] == "failed"]
    other = [row for row in rows if row["status"] not in ("ok", "failed")]
    lines = []
    for row in other[:_LISTED] + failed:
        given = "density" if pd.isna(row.get("pressure")) else "pressure"
        where = f"{given} {row[given]:.6g}, temperature {row['temperature']:.6g}"
        label = f" ({row['label']})" if row["label"] else ""
        lines.append(f"{row['status']}: {row['fluid']}, {where}{label}: {row['note']}")
    if len(other) > _LISTED:
        lines.append(f"and {len(other) - _LISTED} more; see tables/transport.csv")
    return lines + imprecise_surfaces(results.folder, results.provenance)


def summarize(results: ResultsFolder) -> bool:
    """Print what became of the states, and return whether any failed."""
    print(*troubles(results), headline(results), sep="\n", flush=True)
    return bool((results.transport["status"] == "failed").any())


def _read_provenance(path: Path) -> dict[str, Any]:
    try:
        provenance = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        provenance = None
    if not isinstance(provenance, dict):
        raise InputError(f"{path} is missing or damaged. Run the study again to write it.")
    return provenance
