"""The paper's experiments under its authors' protocol, under ours, and under the steps between."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wmloc.errors import InputError
from wmloc.experiments import study
from wmloc.experiments._alignment import aligned
from wmloc.experiments._shared import shared
from wmloc.experiments.corpus import Corpus
from wmloc.experiments.metrics import Curve, resamples

__all__ = ["FPRS", "Outcome", "outcomes"]

Array = NDArray[np.float64]

#: Every false-positive rate at which the paper reports.
FPRS = (0.01, 0.03, 0.04, 0.05, 0.06, 0.07, 0.09)
_THEIR_METHODS = ("AOL", "SPOT-plugin", "SPOT-oracle")
_THEIR_GRID = study.GRIDS["AOL"] <= 3


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one edit, at one level, gave under one protocol.

    Attributes
    ----------
    tuned
        For ``(method, metric, fpr)``, one value for each of `wmloc.experiments.metrics.resamples`.
        The method ``AOL, short grid`` is AOL with the paper's thresholds, which stop at 3.
    aol_threshold
        AOL's best threshold for the TPR at an FPR of 0.05, on the long grid.
    fractions, estimates
        Each document's true surviving fraction, and its estimate.
    """

    tuned: dict[tuple[str, str, float], Array] = field(repr=False)
    aol_threshold: float
    fractions: Array = field(repr=False)
    estimates: Array = field(repr=False)


def _as_the_authors(sample: study.Sample, corpus: Corpus, length: int) -> study.Sample:
    """Score the edited documents of `corpus` as the authors' code does.

    Each is padded on the left to `length` with token 0, and read after its prompt. Every position
    counts, even if its context came before. A token survives if it is aligned, as ``difflib`` would
    align it, with an unmasked block of the original. The reference law comes from all the texts.
    """
    watermark, width = corpus.watermark, corpus.watermark.context_width
    unedited = study._unedited(corpus)
    theirs = study.Sample(watermark, [], [], [], lambda i: unedited.whole())
    for row, (ids, values) in enumerate(zip(sample.token_ids, sample._values, strict=True)):
        padding = np.zeros(length - len(ids), bool)
        labels = aligned(corpus.token_ids[row], ids, ~unedited.pivots()[row].scored, width)
        opening = watermark.pivots(np.append(padding, ids[:width]), prompt=corpus.contexts[row])
        theirs.token_ids.append(np.append(padding, ids))
        theirs.pivots.append(np.append(opening.values, values[width:]))
        theirs.labels.append(np.append(padding, labels))
    return theirs


def outcomes(
    corpus: Corpus,
    edit: str,
    levels: Iterable[float] | None = None,
    *,
    protocol: str = "ours",
    n_documents: int | None = None,
    seed: int = 0,
) -> list[Outcome]:
    """Edit the documents of one temperature, and tune each method as the paper does, at each level.

    The `protocol` is one of these. All score the same edited texts, except that the authors'
    adversary also strikes at repeats.

    ``theirs``
        The authors' scoring, for their three methods.
    ``ours``
        Repeated contexts are left out. It has every method in `wmloc.experiments.study.GRIDS`.
    ``exact``
        The same, with labels that call no watermarked token null.
    """
    if protocol not in ("theirs", "ours", "exact"):
        raise InputError(f"unknown protocol {protocol!r}; choose theirs, ours or exact")
    levels = list(study.LEVELS.get(edit, [0]) if levels is None else levels)
    count = len(corpus.token_ids[:n_documents])
    return [_outcome(corpus, edit, float(level), protocol, count, seed) for level in levels]


@shared
def _outcome(
    corpus: Corpus, edit: str, level: float, protocol: str, n_documents: int, seed: int
) -> Outcome:
    repeats = protocol == "theirs" and edit == "adversarial"
    texts = study._unedited(corpus)
    sample = _edited(texts, edit, level, n_documents, protocol != "exact", repeats, seed)
    if protocol != "theirs":
        return _measure(sample, study.GRIDS, seed)
    length = study._scored_length(corpus, edit)
    return _measure(_as_the_authors(sample, corpus, length), _THEIR_METHODS, seed)


@functools.lru_cache(maxsize=8)  # for one edit's levels, when the other protocol asks next
def _edited(
    texts: study._Unedited,
    edit: str,
    level: float,
    count: int,
    whole: bool,
    repeats: bool,
    seed: int,
) -> study.Sample:
    return study.edit_corpus(
        texts.corpus,
        edit,
        [level],
        n_documents=count,
        whole_block=whole,
        among_repeats=repeats,
        seed=seed,
    )[level]


def _measure(sample: study.Sample, methods: Iterable[str], seed: int) -> Outcome:
    curves = {method: study.curve(sample, method) for method in methods}
    aol = curves["AOL"]
    curves["AOL, short grid"] = Curve(
        aol.true[:, _THEIR_GRID], aol.false[:, _THEIR_GRID], aol.positives, aol.negatives
    )
    weights, tuned = resamples(len(sample.pivots), rng=seed), {}
    for method, curve in curves.items():
        rates = curve.rates(weights)
        for metric, fpr in itertools.product(("tpr", "iou"), FPRS):
            tuned[method, metric, fpr] = rates.tuned(metric, fpr)
    best = study.GRIDS["AOL"][aol.rates().operating_point("tpr", 0.05)]
    return Outcome(tuned, float(best), sample.fractions, study.plugin_fractions(sample))
