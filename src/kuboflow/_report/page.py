"""report.html: one page that holds everything, with no script and no outside resource."""

import base64
import json
from collections import Counter
from typing import Any

import jinja2
import pandas as pd
from PIL import Image

from kuboflow._core.bundled import ROOT
from kuboflow._report.best_models import applying, best_models, for_the_page
from kuboflow._report.data import StudyData
from kuboflow._report.methods import Methods, counted
from kuboflow._report.outputs import Item, Outputs
from kuboflow._report.quantities import COLUMN_WIDTH, header, shown, state_name
from kuboflow._report.tables import readable
from kuboflow._report.verdict import verdict
from kuboflow._results.folder import Results

FITS = "Fits"
RESULTS = "Results"
_COUNTED = {"agrees": "in agreement", "disagrees": "in disagreement", "self-check": "self-checked"}
_MOST_BEST = 6  # models shown before the rest fold away


def _tally(claims: list[str]) -> str:
    counts = Counter(_COUNTED.get(verdict, verdict) for verdict in claims).most_common()
    return f"{counted(len(claims), 'claim')}: {', '.join(f'{n} {word}' for word, n in counts)}."


def _runs(results: StudyData) -> pd.DataFrame:
    if results.runs.empty:
        return results.runs
    si = results.runs["fluid"].map(results.transport.groupby("fluid")["si"].first()).astype(bool)
    names = ("density", "temperature", "atoms", "cutoff", "timestep", "replicas", "simulated_time")
    headers = {"fluid": "fluid", "label": "label"} | {name: header(name, si) for name in names}
    headers |= {"temperature_measured": "measured T", "energy_drift": "energy drift"}
    headers |= {"cpu_seconds": "core-seconds", "log": "log"}
    return readable(shown(results.runs.assign(si=si)), headers)


def write_report(tables: Results, fitted: dict[str, Any], drawn: dict[str, Any]) -> None:
    """From what the two stages before have left. It also clears away what they no longer write."""
    results, outputs = StudyData(tables, fitted), Outputs.restore(tables.folder, drawn)
    diagnostics = drawn["diagnostics"]

    def embed(relative: str) -> str:
        picture = (results.folder / relative).read_bytes()
        return f"data:image/png;base64,{base64.b64encode(picture).decode()}"

    def is_wide(relative: str) -> bool:
        with Image.open(results.folder / relative) as picture:
            return picture.width / picture.info["dpi"][0] > 1.2 * COLUMN_WIDTH

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ROOT / "workflow" / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embed"] = embed
    environment.tests["wide"] = is_wide
    sections: dict[str, list[Item]] = {RESULTS: [], FITS: []}
    for item in outputs.items:
        sections.setdefault(item.section, []).append(item)
    own, fits, applies = sections.pop(RESULTS), sections.pop(FITS), applying(results)
    figures = {item.name: item for item in fits if item.text is None}
    best = list(best_models(results, set(figures)))
    others = (
        for_the_page(item, applies) for item in fits if item.name not in {x.figure for x in best}
    )
    table = (results.folder / "tables" / "transport.csv").read_bytes()
    rows = list(results.transport.itertuples())
    page = environment.get_template("report.html.j2").render(
        name=results.name,
        description=results.provenance.get("description", ""),
        verdict=verdict(results),
        results=own,
        csv=f"data:text/csv;base64,{base64.b64encode(table).decode()}",
        links=[
            f"#state-{place}" if row.state in diagnostics else "" for place, row in enumerate(rows)
        ],
        best=best,
        most_best=_MOST_BEST,
        figures=figures,
        other_fits=list(filter(None, others)),
        papers=sections,
        tallies={title: _tally(claims) for title, claims in drawn["verdicts"].items()},
        diagnostics=[
            (f"state-{place}", state_name(row), row.status, diagnostics[row.state])
            for place, row in enumerate(rows)
            if row.state in diagnostics
        ],
        core_minutes=results.provenance.get("cpu_seconds", 0) / 60,
        methods=Methods(results, drawn["citations"]),
        runs=_runs(results),
        versions=results.provenance.get("versions", {}),
        seed=results.provenance.get("seed"),
        provenance=json.dumps(results.provenance, indent=1, ensure_ascii=False),
    )
    outputs.path("report.html").write_text(page, encoding="utf-8")
    outputs.written.update(fitted["written"])
    outputs.remove_stale()
