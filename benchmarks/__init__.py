"""Measurements against targets. Run ``python -m benchmarks --help``."""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Row(NamedTuple):
    """One measurement, and the range that its target allows."""

    what: str
    value: Any
    low: float = -math.inf
    high: float = math.inf
