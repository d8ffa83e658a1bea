"""Writes a study's tables and figures, and remembers them for the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from kuboflow._publish.style import save_figure
from kuboflow._publish.tables import readable, to_latex, to_markdown, write_csv


@dataclass(frozen=True)
class Item:
    """A figure, or a table with its text, and the section of the report that shows it."""

    section: str
    name: str
    caption: str
    text: pd.DataFrame | None = None


@dataclass
class Outputs:
    folder: Path
    section: str = ""
    items: list[Item] = field(default_factory=list)

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Write figures/NAME.png and .pdf. The caption is plain Unicode text."""
        (self.folder / "figures").mkdir(parents=True, exist_ok=True)
        save_figure(figure, self.folder / "figures" / name)
        self.items.append(Item(self.section, name, caption))

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        """Write tables/NAME.csv, .md and .tex, unless the table is empty.

        The CSV has every column. The other two and the report fold X_err into X and, given
        `headers`, show only its columns, under its titles (plain Unicode text, with units).
        """
        if frame.empty:
            return
        tables = self.folder / "tables"
        tables.mkdir(parents=True, exist_ok=True)
        write_csv(frame, tables / f"{name}.csv", digits=7)
        text = readable(frame, headers)
        (tables / f"{name}.md").write_text(to_markdown(text, caption), encoding="utf-8")
        (tables / f"{name}.tex").write_text(to_latex(text, caption), encoding="utf-8")
        self.items.append(Item(self.section, name, caption, text))
