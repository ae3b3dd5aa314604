"""From pivots to decisions. Nothing here knows about text or keys.

Every function takes pivots first, with NaN at positions that are not to be scored, and its options
by keyword. The localizers return an object with `scores` and `selected`.
"""

from wmloc.methods._aol import AolResult, aol
from wmloc.methods._calibration import Calibration
from wmloc.methods._fraction import estimate_fraction, tail_fraction
from wmloc.methods._gamma import DetectionResult, gamma_test
from wmloc.methods._posterior import PosteriorResult, posterior
from wmloc.methods._segments import SegmentsResult
from wmloc.methods._spot import SpotResult, spot, spot_grid
from wmloc.methods._trgof import divergence, trgof, trgof_critical_value, trgof_p_value
from wmloc.methods._window import best_windows
from wmloc.methods._wiser import wiser

__all__ = [
    "AolResult",
    "Calibration",
    "DetectionResult",
    "PosteriorResult",
    "SegmentsResult",
    "SpotResult",
    "aol",
    "best_windows",
    "divergence",
    "estimate_fraction",
    "gamma_test",
    "posterior",
    "spot",
    "spot_grid",
    "tail_fraction",
    "trgof",
    "trgof_critical_value",
    "trgof_p_value",
    "wiser",
]
