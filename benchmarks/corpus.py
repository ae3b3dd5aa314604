"""What the book's chapters show on few texts, measured on many."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

import wmloc
from benchmarks import Row
from wmloc.experiments import edits, human, study
from wmloc.experiments.answers import load_answers
from wmloc.experiments.corpus import Corpus, load_corpus

_DESIGNED_ON = 60  # the settings for a model were chosen on the first looping texts, so skip those


def with_a_model(corpus: Corpus, edit: str, level: float, first: int, name: str) -> Iterator[Row]:
    whole, new = study.edit_corpus(corpus, edit, [level])[level], slice(first, None)
    ids = whole.token_ids[new]
    sample = study.Sample(whole.watermark, ids, whole.pivots[new], whole.labels[new])
    scores = [wmloc.localize(row, sample.watermark, model="smollm2").scores for row in ids]
    curves = {method: study.curve(sample, method) for method in ("SPOT-oracle", "posterior")}
    curves["with a model"] = sample.count(scores, study.GRIDS["posterior"])
    tpr = {method: curve.rates().tuned("tpr", 0.05) for method, curve in curves.items()}
    yield from (Row(f"{name}: TPR, {method}", value) for method, value in tpr.items())
    ratio = tpr["with a model"] / max(float(tpr["SPOT-oracle"]), 1e-9)
    yield Row(f"{name}: ratio to SPOT", ratio, low=2 if level else -np.inf)


def speeches(count: int) -> list[np.ndarray]:
    """The token ids of human passages."""
    passages = itertools.islice(human.speeches(characters=1500, since=0), count)
    return [edits.encode(text, tokenizer="smollm2") for _, text in passages]


def false_alarms(scale: float) -> Iterator[Row]:
    rng, corpus = np.random.default_rng(0), load_corpus().at(1.0)
    long = np.concatenate(speeches(round(5000 * scale)))
    for length, keys in ((10, 5000), (100, 5000), (10**4, 1000), (10**6, 100)):
        drawn = rng.integers(2**62, size=round(keys * scale)).tolist()
        share = np.mean([wmloc.localize(long[:length], key).watermarked for key in drawn])
        yield Row(f"keys, of {len(drawn):,}, that flag {length:,} human tokens", share, high=0.01)

    hay, alone = long[:100_000], []
    for ids in corpus.token_ids[: round(100 * scale)]:
        place = rng.integers(len(hay))
        spans = wmloc.localize(np.insert(hay, place, ids[:100]), corpus.watermark).spans
        alone.append({s.token_start < place + 100 and s.token_end > place for s in spans} == {True})
    yield Row("100 tokens in 100,000: share found with nothing else", np.mean(alone), low=0.95)


def run(scale: float) -> Iterator[Row]:
    count = round(60 * scale)
    settings = (
        ("answers", load_answers, 0, "substitution", 0.15),
        ("looping", load_corpus, _DESIGNED_ON, "substitution", 0.15),
        ("looping", load_corpus, _DESIGNED_ON, "translation", 0),
    )
    cases = list(itertools.product(settings, (0.7, 0.5)))[:count]  # a smoke run takes only one
    for (name, load, first, edit, level), t in cases:
        texts = load().at(t, first + count)
        yield from with_a_model(texts, edit, level, first, f"{name}, {edit}, T = {t}")
    yield from false_alarms(scale)
