"""Tables as text and Markdown for people. Text stays text in each."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real

import pandas as pd

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_RAISE = str.maketrans("0123456789-+", RAISED)


def format_number(value: float, error: float = math.nan) -> str:
    """`0.540(13)` or `5.40(13)×10⁻⁴`: two digits of error. With no error, four figures."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞" if value > 0 else "−∞"
    known = math.isfinite(error) and error > 1e-9 * abs(value)
    size = max(abs(value), error) if known else abs(value)
    power = int(f"{size:.3e}".partition("e")[2])
    power = 0 if -3 <= power < 5 else power
    scaled = value / 10.0**power
    if known:
        spread = error / 10.0**power
        decimals = max(0, 1 - int(f"{spread:.1e}".partition("e")[2]))
        shown = f"{spread:.1f}" if decimals == 1 else f"{spread * 10**decimals:.0f}"
        text = f"{scaled:z.{decimals}f}({shown})"
    else:
        text = f"{float(f'{scaled:.4g}'):zg}" + ("(∞)" if math.isinf(error) else "")
    return text.replace("-", "−") + (f"×10{str(power).translate(_RAISE)}" if power else "")


def _cell(value: object, error: object = None) -> str:
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return format_number(float(value), float(error) if isinstance(error, Real) else math.nan)
    return "" if value is None or value is pd.NA else " ".join(str(value).split())


def _title(name: str) -> str:
    return "χ²/ν" if name == "chi2_reduced" else name.replace("_", " ")


def readable(frame: pd.DataFrame, headers: Mapping[str, str] | None = None) -> pd.DataFrame:
    """The table as text: each X_err folded into its X, and empty columns dropped.

    With `headers`, only the columns that it names, in its order and under its titles.
    """
    folded = {f"{name}_err" for name in frame}
    headers = headers or {str(n): _title(str(n)) for n in frame if n not in folded}
    columns = {}
    for name, title in headers.items():
        if name in frame:
            errors = frame.get(f"{name}_err", [None] * len(frame))
            cells = [_cell(*pair) for pair in zip(frame[name], errors, strict=True)]
            if any(cells):
                columns[title] = cells
    return pd.DataFrame(columns)


def escape_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#!])", r"\\\1", text)


def to_markdown(text: pd.DataFrame, caption: str) -> str:
    rows = [[escape_markdown(cell) for cell in row] for row in [text.columns, *text.to_numpy()]]
    rows.insert(1, ["---"] * text.shape[1])
    lines = [escape_markdown(caption), "", *(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join(lines) + "\n"
