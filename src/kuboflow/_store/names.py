"""Hashes that name things by their content."""

import hashlib
import json
from typing import Any


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def rounded(value: float) -> float:
    """Without the last digits, which would give one state two names."""
    return float(f"{value:.12g}")
