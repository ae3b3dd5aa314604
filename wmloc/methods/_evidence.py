"""What every method is given about a document, and what it gives back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wmloc.methods._calibration import Calibration
from wmloc.methods._fraction import estimate_fraction

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Evidence:
    """One document's pivots, with NaN where unscored, and all else that is known about them.

    `null_score` is the mean of -log(1 - Y) under the null. The rest is as for `posterior`.
    """

    pivots: Array
    context_width: int
    ratios: Array | None = None
    null_score: float = 1.0
    rarity: NDArray[np.int64] | None = None
    log_probabilities: Array | None = None
    calibration: Calibration | None = None

    def raised(self) -> Array:
        """Return the pivots, raised if need be so that -log(1 - Y) has mean 1 under the null."""
        if self.null_score == 1:
            return self.pivots
        return 1 - (1 - self.pivots) * math.exp(self.null_score - 1)

    def fraction(self) -> float:
        """Estimate the share of the scored positions that survives, with no model of the edits."""
        return float(
            estimate_fraction(self.pivots, ratios=self.ratios, calibration=self.calibration)
        )


@dataclass(frozen=True, eq=False)
class Marks:
    """A method's number and decision for each token, and its estimate of the scored share.

    A method that gives `passage`, each token's chance of lying in one, has probabilities as scores.
    One that gives `segments` has found those stretches itself.
    """

    scores: Array
    selected: NDArray[np.bool_]
    fraction: float
    passage: Array | None = None
    segments: Sequence[tuple[int, int]] | None = None
