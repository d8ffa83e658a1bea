"""The output of LAMMPS's `fix ave/correlate`: a block of correlations at every output step."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kuboflow._core.errors import InputError
from kuboflow._io.columns import DIAGONAL, ColumnChoice
from kuboflow._io.rows import MAX_ROWS, numbered_lines


@dataclass
class Correlations:
    names: list[str]
    lag_steps: int  # between one lag and the next
    steps: NDArray  # (blocks,)
    counts: NDArray  # (blocks, lags): the number of products in each mean
    values: NDArray  # (blocks, lags, names)
    incomplete: int  # the number of blocks that were cut short


def _autocorrelation_columns(path: Path, headers: list[str], choice: ColumnChoice) -> list[int]:
    names = ["Step"]  # stands for the Index column, which keeps positions as the user counts them
    for header in headers[1:]:
        first, _, second = header.partition("*")
        names.append(first if first == second else "")
    wanted = {key: column.partition("*")[0] for key, column in choice.mapping.items()}
    found = ColumnChoice(choice.needs, wanted).locate(names)
    # The diagonal's shear combinations would need its cross-correlations and its means.
    columns = [found[name] for name in choice.signals(found) if name not in DIAGONAL]
    if not columns:
        raise choice.refusal(str(path), headers)
    return columns


def read_correlations(path: Path, choice: ColumnChoice) -> Correlations:
    headers: list[str] = []
    blocks: list[tuple[int, NDArray]] = []
    rows: list[str] = []
    step, size, started = 0, 0, 0
    for number, line in numbered_lines(path):
        words = line.split()
        if number > MAX_ROWS:
            raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} lines. Split it.")
        if line.startswith("#"):
            if words[1:2] == ["Time"] and "*" in line:
                raise InputError(
                    f"{path} is from fix ave/correlate/long, whose uneven lags and missing counts "
                    "allow no error bar. Write the series itself with fix ave/time."
                )
            if "TimeDelta" in words:
                if headers and headers != words[1:]:
                    raise InputError(f"{path}, line {number}: the columns change. Split the file.")
                headers = words[1:]
        elif len(words) == 2 and words[0].isdecimal() and words[1].isdecimal():
            step, size, rows, started = int(words[0]), int(words[1]), [], started + 1
        elif len(words) == len(headers) and words[:1] == [str(len(rows) + 1)] and line[-1] == "\n":
            rows.append(line)
            if len(rows) == size:
                try:
                    blocks.append((step, np.loadtxt(rows, ndmin=2)))
                except ValueError:
                    raise InputError(
                        f"{path}: the block that ends on line {number} holds text. Remove it."
                    ) from None
    if not blocks or len({block.shape for _, block in blocks}) > 1 or len(blocks[0][1]) < 2:
        raise InputError(
            f"{path} has no complete blocks of one size under a header `# Index TimeDelta Ncount "
            "...`. Give the file as fix ave/correlate wrote it."
        )
    columns = _autocorrelation_columns(path, headers, choice)
    table = np.array([block for _, block in blocks])
    return Correlations(
        names=[headers[index] for index in columns],
        lag_steps=int(table[0, 1, 1] - table[0, 0, 1]),
        steps=np.array([step for step, _ in blocks], float),
        counts=table[:, :, 2],
        values=table[:, :, columns],
        incomplete=started - len(blocks),
    )
