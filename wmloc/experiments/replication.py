"""The paper's experiments under its authors' protocol, under ours, and under the steps between."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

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
    unedited = study._unedited(study._Unedited(corpus))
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
    n_documents: int | None = None,
    whole_block: bool = True,
    seed: int = 0,
) -> dict[str, list[Outcome]]:
    """Edit the documents of one temperature, and tune each method as the paper does.

    The answer has an `Outcome` for each level, under the keys ``ours`` and ``theirs``. Both score
    the same edited texts, except that their adversary also strikes at repeats. Ours has every
    method in `wmloc.experiments.study.GRIDS`, and theirs the paper's three. Our labels follow
    `whole_block`, as in `wmloc.experiments.edits.labels`.
    """
    levels = list(study.LEVELS.get(edit, ()) if levels is None else levels)
    count = len(corpus.token_ids[:n_documents])
    both = [_outcome(corpus, edit, float(level), count, whole_block, seed) for level in levels]
    return {"ours": [pair[0] for pair in both], "theirs": [pair[1] for pair in both]}


@shared
def _outcome(
    corpus: Corpus, edit: str, level: float, n_documents: int, whole_block: bool, seed: int
) -> tuple[Outcome, Outcome]:
    make = functools.partial(study.edit_corpus, corpus, edit, [level], n_documents=n_documents)
    ours = make(seed=seed, whole_block=whole_block)[level]
    edited = make(seed=seed, among_repeats=True)[level] if edit == "adversarial" else ours
    theirs = _as_the_authors(
        edited, corpus, corpus.token_ids.shape[1] // (1 + (edit == "deletion"))
    )
    return _measure(ours, study.GRIDS, seed), _measure(theirs, _THEIR_METHODS, seed)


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
