"""The comparison on edits that people make, with a language model on more texts than the book's."""

from __future__ import annotations

import math
from collections.abc import Iterator

from benchmarks import Row
from wmloc.experiments import casework
from wmloc.experiments.answers import load_answers


def run(scale: float) -> Iterator[Row]:
    texts = load_answers().at(0.7)
    for revision in casework.REVISIONS[: math.ceil(len(casework.REVISIONS) * scale)]:
        cases = casework.make_cases(texts, revision, n_documents=math.ceil(50 * scale))
        for model in (None, texts.model):
            counts = casework.score(cases, texts, model=model)
            for repair in (False, True):
                options = " --model" * bool(model) + " --repair" * repair
                for name, value in casework.summarize(counts["posterior", repair]).items():
                    yield Row(f"{revision}{options}: {name}", value)
