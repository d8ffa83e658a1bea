"""Counterparts of each paper's figures and tables, and its scorecard.

A study names its papers. Each name is a module here that satisfies `Paper`.
"""

from importlib import import_module
from typing import Protocol, cast

from kuboflow._publish.outputs import Outputs
from kuboflow._publish.results import Results
from kuboflow._publish.scorecard import Claim

PAPERS = ("meyer", "rosenfeld", "sampayo", "karki", "minsk")


class Paper(Protocol):
    TITLE: str  # A short heading for the report.
    CITATION: str

    def reproduce(self, results: Results, outputs: Outputs) -> list[Claim]:
        """Write figures and tables named PAPER_..., and return the paper's claims.

        Any study may name any paper, and its states may all have failed: leave out a figure or
        panel that has no data, and return the claim without a value.
        """


def load_paper(name: str) -> Paper:
    return cast(Paper, import_module(f"{__name__}.{name}"))
