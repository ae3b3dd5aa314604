"""The whole path for one document: text, tokens, pivots, decisions."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wmloc import _passages, methods, models
from wmloc._arrays import as_token_ids, one_document
from wmloc._given_pivots import safeguarded
from wmloc._rarity import rarity
from wmloc._result import Localization, Span
from wmloc._tokenize import load_tokenizer, looks_reformatted, tokenize
from wmloc.errors import MAX_TOKENS, InputError, rate
from wmloc.methods import Calibration
from wmloc.methods._posterior import select
from wmloc.schemes import Pivots, Watermark
from wmloc.schemes._watermark import as_watermark

METHODS = ("posterior", "spot", "aol")
_REFORMATTED = (
    "The text has many hard line wraps or typographic characters, which can hide a watermark. "
    "--normalize undoes them. If you try both ways, double the p-value."
)


def localize(
    document: str | ArrayLike,
    /,
    key: int | Watermark,
    *,
    scheme: str | None = None,
    context_width: int | None = None,
    vocab_size: int | None = None,
    tokenizer: Any = None,
    method: str = "posterior",
    fdr: float = 0.1,
    false_alarm: float = 0.01,
    model: Any = None,
    calibration: Calibration | None = None,
    prompt: str | ArrayLike | None = None,
    normalize: bool = False,
) -> Localization:
    """Find which parts of a document carry a watermark.

    A document that was written without the key is called watermarked with probability at most
    `false_alarm`. This holds at any length, for any text and method, taking the keyed function to
    be random and provided that the options were chosen before seeing a result.

    Parameters
    ----------
    document
        A text, or its token ids.
    key
        The watermark key, or a `Watermark` that also holds the next three settings.
    scheme, context_width, vocab_size
        As for `Watermark`. The default scheme is ``vllm``.
    tokenizer
        For text, the generator's tokenizer: a ``tokenizer.json``, a folder, a hub id, a GGUF file,
        ``smollm2``, or a fast tokenizer object, which is copied when first seen.
    method
        How tokens are marked: ``posterior``, ``spot`` or ``aol``. All share one document test.
    fdr
        The share of selected tokens that may be expected to be wrong. It is a target that rests on
        a model, and ``aol`` ignores it.
    false_alarm
        The level of the document test.
    model
        A causal language model with the same tokenizer, or its name (extra ``llm``). Its estimate
        of each token's probability makes the posterior sharper.
    calibration
        The law of surviving pivots, from `calibrate`.
    prompt
        The known prompt. If the document opens with it, it is left out, and tokens are counted from
        there. Character offsets still refer to the whole text.
    normalize
        Undo typographic quotes and spaces and hard line wraps before tokenizing.

    Examples
    --------
    >>> localize(range(1000, 1400), key=42).verdict
    'not_found'
    """
    watermark = as_watermark(key, scheme, context_width, vocab_size)
    ids, offsets, lead, notes = _tokens(document, tokenizer, prompt, normalize)
    if isinstance(document, str) and not normalize and looks_reformatted(document):
        notes += (_REFORMATTED,)
    estimates = None
    if model is not None:
        estimates = models.log_probabilities(model, ids, prompt=lead)
    return _decide(
        watermark.pivots(ids, prompt=lead),
        watermark.context_width,
        (method, fdr, false_alarm),
        {"rarity": rarity(ids), "log_probabilities": estimates, "calibration": calibration},
        document if isinstance(document, str) else None,
        offsets,
        notes,
    )


def localize_pivots(
    pivots: ArrayLike,
    /,
    *,
    context_width: int = 0,
    method: str = "posterior",
    fdr: float = 0.1,
    false_alarm: float = 0.01,
    calibration: Calibration | None = None,
) -> Localization:
    """Do what `localize` does, for pivots that were computed elsewhere.

    Give None or NaN where there is no pivot, and at every repeat of a context: the false-alarm rate
    holds only for independent pivots. As safeguards, pivots that repeat too exactly for chance
    count once, and rounded ones count as the least value that rounds to them.

    Examples
    --------
    >>> y = np.random.default_rng(0).random(300)
    >>> y[100:200] **= 0.02
    >>> [(span.token_start, span.token_end) for span in localize_pivots(y).spans]
    [(93, 200)]
    """
    values = one_document(pivots).copy()
    _refuse_if_long(len(values))
    tested, notes = safeguarded(values)
    settings, hints = (method, fdr, false_alarm), {"calibration": calibration}
    result = _decide(tested, context_width, settings, hints, notes=notes)
    return dataclasses.replace(result, pivots=values)


def calibrate(
    documents: Iterable[str | ArrayLike],
    /,
    key: int | Watermark,
    *,
    scheme: str | None = None,
    context_width: int | None = None,
    vocab_size: int | None = None,
    tokenizer: Any = None,
) -> Calibration:
    """Learn the law of surviving pivots from unedited watermarked output, without its prompts.

    The arguments are those of `localize`. About 20,000 tokens are enough.
    """
    watermark = as_watermark(key, scheme, context_width, vocab_size)
    pivots, classes = [np.empty(0)], [np.empty(0, np.int64)]
    for document in documents:
        ids = _tokens(document, tokenizer, None, False)[0]
        pivots.append(watermark.pivots(ids).evidence)
        classes.append(rarity(ids))
    return Calibration.fit(np.concatenate(pivots), rarity=np.concatenate(classes))


def _refuse_if_long(n_tokens: int) -> None:
    if n_tokens > MAX_TOKENS:
        raise InputError(f"the document is over {MAX_TOKENS:,} tokens long; split it")


def _tokens(
    document: str | ArrayLike, tokenizer: Any, prompt: str | ArrayLike | None, normalize: bool
) -> tuple[NDArray[np.int64], NDArray[np.int64] | None, NDArray[np.int64], tuple[str, ...]]:
    """Return the ids to score, their offsets, the prompt's ids, and notes for the reader."""
    if isinstance(document, bytes):
        raise InputError("the document is bytes; decode it, or read it with wmloc.documents.read")
    if isinstance(document, str) or isinstance(prompt, str):
        if tokenizer is None:
            raise InputError("text needs the generating model's tokenizer; give --tokenizer")
        tokenizer = load_tokenizer(tokenizer)
    if isinstance(prompt, str):
        lead = tokenize(prompt, tokenizer)[0]
    else:
        lead = np.empty(0, np.int64) if prompt is None else as_token_ids(prompt)
    offsets = None
    if isinstance(document, str):
        opening = prompt if isinstance(prompt, str) else tokenizer.decode(lead.tolist())
        ids, offsets, skipped = tokenize(document, tokenizer, normalize=normalize, prompt=opening)
    else:
        ids = as_token_ids(document)
        skipped = np.array_equal(ids[: len(lead)], lead)
        ids = ids[len(lead) :] if skipped else ids
    _refuse_if_long(len(ids))
    found = "The prompt was left out." if skipped else "The document does not open with the prompt."
    return ids, offsets, lead, (found,) if len(lead) else ()


def _decide(
    pivots: Pivots,
    width: int,
    settings: tuple[str, float, float],
    hints: dict[str, Any],
    text: str | None = None,
    offsets: NDArray[np.int64] | None = None,
    notes: tuple[str, ...] = (),
) -> Localization:
    method, fdr, false_alarm = settings
    evidence, n_scored = pivots.evidence, int(np.count_nonzero(pivots.scored))
    found = methods.posterior(evidence, context_width=width, fdr=fdr, **hints)
    watermarked = found.p_value <= rate("the false-alarm rate", false_alarm)
    if method == "posterior":
        scores, passage = found.scores, found.passage
        _passages.share_with_repeats(scores, passage, pivots.origin, width)
        selected, fraction = select(scores, fdr), float(scores.sum() / max(len(scores), 1))
    else:
        scores, selected, fraction = _baseline(
            evidence, n_scored, method, fdr, hints["calibration"]
        )
        passage, marks = _passages.clusters(selected, width), selected.astype(float)
        _passages.share_with_repeats(marks, passage, pivots.origin, width)
        scores, selected = scores[pivots.origin], marks > 0
    spans = tuple(
        Span(a, b) if offsets is None else Span(a, b, int(offsets[a, 0]), int(offsets[b - 1, 1]))
        for a, b in _passages.runs((passage > 0.5) & watermarked, width + 1).tolist()
    )
    return Localization(
        watermarked=watermarked,
        p_value=found.p_value,
        fraction=fraction,
        spans=spans,
        n_tokens=len(scores),
        n_scored=n_scored,
        method=method,
        fdr=float(fdr),
        false_alarm=float(false_alarm),
        pivots=pivots.values,
        scores=scores,
        selected=selected & watermarked,
        scored=pivots.scored,
        log_evidence=found.log_evidence,
        text=text,
        offsets=offsets,
        notes=notes,
    )


def _baseline(
    evidence: NDArray[np.float64], n: int, method: str, fdr: float, calibration: Calibration | None
) -> tuple[NDArray[np.float64], NDArray[np.bool_], float]:
    """Run one of the paper's two methods; return its scores, its decisions and the fraction."""
    fraction = float(methods.estimate_fraction(evidence, calibration=calibration))
    marked: methods.SpotResult | methods.AolResult
    if method == "spot":
        log_n = math.log(max(n, 2))
        slack = min(log_n**-2, fdr / 2)
        marked = methods.spot(evidence, constant=fdr * log_n, fraction=fraction, slack=slack)
    elif method == "aol":
        marked = methods.aol(evidence)
    else:
        raise InputError(f"unknown method {method!r}; choose one of {', '.join(METHODS)}")
    return marked.scores, marked.selected, fraction * n / max(len(evidence), 1)
