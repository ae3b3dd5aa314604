"""From numbers for single tokens to passages, and to the copies of passages."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from wmloc._support.jit import jit
from wmloc.methods._evidence import Marks

_PASTED = 12  # this many repeated tokens in a row are a copy, and fewer a common phrase
_SPOT_GAP, _SPOT_CLUSTER = 20, 3  # selected tokens at most this far apart, and at least this many


@jit()
def runs(mask: NDArray[np.bool_], gap: int) -> NDArray[np.int64]:
    """Return the start and exclusive end of each run of True, joined across at most `gap` False."""
    found, count = np.empty((len(mask) // 2 + 1, 2), np.int64), 0
    for t in range(len(mask)):
        if mask[t]:
            if count == 0 or t - found[count - 1, 1] > gap:
                found[count, 0] = t
                count += 1
            found[count - 1, 1] = t + 1
    return found[:count]


def without(stretches: NDArray[np.int64], excluded: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Cut the excluded tokens out of some runs."""
    inside = np.zeros(len(excluded), bool)
    for start, end in stretches:
        inside[start:end] = True
    return runs(inside & ~excluded, 0)


def around(marks: Marks, context_width: int) -> NDArray[np.float64]:
    """Mark with 1 a method's own segments, or else the stretches where its tokens lie close."""
    passage, segments = np.zeros(len(marks.selected)), marks.segments
    if segments is None:
        near = runs(marks.selected, _SPOT_GAP).tolist()
        segments = [(a, b) for a, b in near if marks.selected[a:b].sum() >= _SPOT_CLUSTER]
    for start, end in segments:
        passage[max(start - context_width, 0) : end] = 1
    return passage


@jit()
def share_with_repeats(
    scores: NDArray[np.float64],
    passage: NDArray[np.float64],
    origin: NDArray[np.int64],
    context_width: int,
) -> bool:
    """Give repeated tokens, which were left out as evidence, the findings of their originals.

    A long repeat is a copy, and is watermarked if its original is. A short one may be a phrase that
    a person happened to use too, so it is marked only as far as its own surroundings bear out.
    Returns whether there were any.
    """
    repeated = np.empty(len(origin), np.bool_)
    for t in range(len(origin)):
        repeated[t] = origin[t] != t
    stretches = runs(repeated, 0)
    for i in range(len(stretches)):
        start, end = stretches[i, 0], stretches[i, 1]
        if end - start >= _PASTED:
            for back in range(1, min(context_width, origin[start]) + 1):
                passage[start - back] = passage[origin[start] - back]
            for t in range(start, end):
                passage[t] = passage[origin[t]]
    for t in range(len(origin)):
        if repeated[t]:
            scores[t] = min(scores[origin[t]], passage[t])
    return len(stretches) > 0
