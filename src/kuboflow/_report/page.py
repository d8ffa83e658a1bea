"""report.html: one page that holds everything, with no script and no outside resource."""

import base64
import json
from collections import Counter
from typing import Any

import jinja2
import pandas as pd
from PIL import Image

from kuboflow._core.bundled import ROOT
from kuboflow._fit.selection import defects
from kuboflow._report.data import StudyData
from kuboflow._report.methods import Methods, counted, listed
from kuboflow._report.outputs import Outputs
from kuboflow._report.quantities import COEFFICIENTS, COLUMN_WIDTH, header, shown, state_name
from kuboflow._report.tables import readable
from kuboflow._results.folder import Results

FITS = "Fits"
RESULTS = "Results"
_URGENCY = {"failed": 0, "unconverged": 1, "two_phase": 2, "solid": 3, "ok": 4}
_COUNTED = {"agrees": "in agreement", "disagrees": "in disagreement"}


def _tally(words: Any) -> str:
    return ", ".join(f"{count} {word}" for word, count in Counter(words).most_common())


def _warnings(results: StudyData) -> list[str]:
    found = []
    if results.states.empty:
        found.append("No state gave a fluid result, so there is nothing to fit.")
    states = results.transport
    states = states[(states["status"] != "ok") | (states["note"] != "")]
    states = states.sort_values("status", key=lambda s: s.map(_URGENCY), kind="stable")
    alike = states.groupby(["fluid", "status", "note", defects(states)], sort=False)
    for (fluid, status, note, defect), rows in alike:
        names = [state_name(row) for row in rows.itertuples()]
        names = names if len(names) <= 3 else [f"{fluid}, each of {len(names)} states"]
        verdict = "" if status == "ok" else f" is {status.replace('_', ' ')}"
        verdict += ", and left out of the fits" if defect else ""
        found += [f"{name}{verdict}{f': {note}' if note else '.'}" for name in names]
    return found


def _summary(results: StudyData, verdicts: dict[str, list[str]]) -> dict[str, str]:
    transport, provenance = results.transport, results.provenance
    summary = {
        "Fluids": ", ".join(transport["fluid"].unique()),
        "States": f"{len(transport)}: {_tally(transport['status'])}",
        "Properties": ", ".join(provenance.get("properties", [])).replace("_", " "),
    }
    errors = [
        f"{100 * relative.median():.1f}% in {name.replace('_', ' ')}"
        for name in COEFFICIENTS
        if len(relative := (results.states[f"{name}_err"] / results.states[name]).dropna())
    ]
    if errors:
        summary["Median error"] = listed(errors)
    if results.fits:
        determined = sum(fit.solution is not None for fit in results.fits)
        summary["Fits"] = f"{determined} determined, {len(results.fits) - determined} undetermined"
    if seconds := provenance.get("cpu_seconds"):
        summary["Simulation"] = f"{seconds / 60:.1f} core-minutes"
    for title, claims in verdicts.items():
        summary[title] = (
            f"{counted(len(claims), 'claim')}: {_tally(_COUNTED.get(v, v) for v in claims)}"
        )
    return {name: text for name, text in summary.items() if text}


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
    sections: dict[str, list] = {}
    for item in outputs.items:
        sections.setdefault(item.section, []).append(item)
    page = environment.get_template("report.html.j2").render(
        name=results.name,
        description=results.provenance.get("description", ""),
        warnings=_warnings(results),
        summary=_summary(results, drawn["verdicts"]),
        sections=sections,
        diagnostics=[
            (state_name(row), row.status, diagnostics[row.state])
            for row in results.transport.itertuples()
            if row.state in diagnostics
        ],
        methods=Methods(results, drawn["citations"]),
        runs=_runs(results),
        versions=results.provenance.get("versions", {}),
        seed=results.provenance.get("seed"),
        provenance=json.dumps(results.provenance, indent=1, ensure_ascii=False),
    )
    outputs.path("report.html").write_text(page, encoding="utf-8")
    outputs.written.update(fitted["written"])
    outputs.remove_stale()
