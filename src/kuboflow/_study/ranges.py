"""Lists of values as users give them: one by one, or as {from, to, step} or {from, to, count}."""

import math
from collections.abc import Callable
from typing import Any

from kuboflow._store.names import rounded

MOST_VALUES = 20_000
Parser = Callable[[Any], float]


def _count(span: dict[str, Any], width: float, step_of: Parser) -> tuple[int, float]:
    """How many values there are, and the step between them."""
    if "count" in span:
        count = span["count"]
        if isinstance(count, bool) or not isinstance(count, int | float) or count % 1 or count < 2:
            raise ValueError(f"`count` must be a whole number from 2 up, not {count!r}")
        return int(count), width / (count - 1)
    step = abs(step_of(span["step"]))
    if not step or step > abs(width) * (1 + 1e-9) > 0:
        raise ValueError("`step` must be above zero, and no longer than the range. Check its unit")
    return int(min(abs(width) / step + 1e-9, MOST_VALUES)) + 1, math.copysign(step, width)


def expanded(values: list[Any], parse: Parser, step_of: Parser | None = None) -> list[float]:
    """`step_of` reads a difference of two values, where that is not read as they are."""
    numbers: list[float] = []
    for value in values:
        if not isinstance(value, dict):
            numbers.append(parse(value))
            continue
        if set(value) not in ({"from", "to", "step"}, {"from", "to", "count"}):
            raise ValueError("write a range as {from: 1, to: 2, step: 0.5}, or with `count`")
        first = parse(value["from"])
        count, step = _count(value, parse(value["to"]) - first, step_of or parse)
        if len(numbers) + count > MOST_VALUES:
            raise ValueError(f"this range has over {MOST_VALUES:,} values. Make it coarser")
        points = (first + index * step for index in range(count))
        numbers += [rounded(x) if abs(x) > 1e-9 * abs(step) else 0.0 for x in points]
    return numbers
