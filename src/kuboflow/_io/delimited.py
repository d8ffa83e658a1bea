"""Cells of delimited text: separators, headers with units, and numbers in any locale."""

import csv
import math
import re
from collections.abc import Iterable

from kuboflow._core.quantities import plain

SEPARATORS = ("\t", ";", ",", "|", " ")
_MISSING = {"", "-", "--", "—", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NUMBER = re.compile(
    r"([+-]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?:(?:[eEdD]|\s*[x×*·]\s*10\^)([+-]?\d+))?\s*(.*)"
)


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line. With spaces as separators, a bracketed unit stays with its name."""
    if separator == " ":
        return re.findall(r"\S+?\s*(?:\([^)]*\)|\[[^\]]*\])(?!\S)|\S+", line)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def split_header(cell: str) -> tuple[str, str]:
    """(name, unit) of `T (°C)`, `rho [g/cm3]`, `T / K`, `T, K` or `T in K`."""
    cell = plain(cell).lstrip("#").strip()
    match = re.fullmatch(r"([^/,]*?)\s*[(\[](.*)[)\]]", cell) or re.fullmatch(
        r"(.*?)(?:\s*[/,]\s*|\s+in\s+)(.*)", cell
    )
    return (match[1], match[2].strip()) if match else (cell, "")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells show beyond doubt to be decimal marks; 1,234 shows nothing."""
    marks = set()
    for cell in cells:
        match = _NUMBER.fullmatch(plain(cell))
        if match and (found := re.findall("[.,]", match[1])):
            mark = found[-1]
            if found.count(mark) == 1 and (match[2] or not _GROUPED[mark].fullmatch(match[1])):
                marks.add(mark)
    return marks


def parse_cell(cell: str, marks: set[str]) -> tuple[float, str]:
    """(number, unit) of a cell, in a file whose decimal marks are `marks`; nan if it is empty."""
    text = plain(cell).removeprefix("'")
    if text.lower() in _MISSING:
        return math.nan, ""
    match = _NUMBER.fullmatch(text)
    if not match:
        raise ValueError(f"{cell!r} is not a number. Correct it, or leave the cell empty")
    digits = re.sub("[ '’]", "", match[1])
    if found := re.findall("[.,]", digits):
        mark = found[-1]
        if _GROUPED[mark].fullmatch(match[1]) and not match[2] and marks != {mark}:
            if len(found) == 1 and len(marks) != 1:
                raise ValueError(
                    f"the {mark!r} in {cell!r} may mark decimals or thousands. "
                    f"Write {digits.replace(mark, '.')}0 or {digits.replace(mark, '')}"
                )
            digits = digits.replace(mark, "")
        else:
            whole, _, fraction = digits.rpartition(mark)
            other = "," if mark == "." else "."
            if _GROUPED[other].fullmatch(whole):
                whole = whole.replace(other, "")
            digits = f"{whole}.{fraction}"
    try:
        number = float(f"{digits}e{match[2] or 0}")
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{cell!r} is not a finite number. Correct it, or leave the cell empty")
    return number, match[3]
