"""The words that close a run."""

import csv
from collections import Counter
from pathlib import Path

from kuboflow._terminal import escape_unprintable

_LISTED = 20  # of the states that are not ok but did not fail
CLOSING_WORDS = "The report is"


def summarize(results: Path, name: str) -> bool:
    """Print what became of the states, and return whether any failed."""
    escape_unprintable()
    folder = results / name
    with (folder / "tables" / "transport.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    failed = [row for row in rows if row["status"] == "failed"]
    other = [row for row in rows if row["status"] not in ("ok", "failed")]
    for row in other[:_LISTED] + failed:
        where = f"density {float(row['density']):.6g}, temperature {float(row['temperature']):.6g}"
        label = f" ({row['label']})" if row["label"] else ""
        print(f"{row['status']}: {row['fluid']}, {where}{label}: {row['note']}")
    if len(other) > _LISTED:
        print(f"and {len(other) - _LISTED} more; see tables/transport.csv")
    counts = ", ".join(
        f"{n} {status}" for status, n in Counter(r["status"] for r in rows).most_common()
    )
    print(f"{name}: {counts}. {CLOSING_WORDS} {folder / 'report.html'}", flush=True)
    return bool(failed)
