"""Accuracy on other people's data, beside the figures that they and their code reach.

The data is in the folder that ``WMLOC_REFERENCE`` names. Nothing in wmloc is fitted to it.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import wmloc
from benchmarks import Row
from wmloc.experiments import study
from wmloc.experiments.metrics import Curve

EDITS = ("substitution", "insertion", "deletion", "adversarial")
WATERMARK = wmloc.Watermark(15485863, "noncomm-pow2")
# Quoted: (TPR, IoU) at an FPR of 0.05 from the methods' own code, for the four edits.
PEERS = {
    "AOL": [(0.241, 0.182), (0.229, 0.178), (0.196, 0.153), (0.207, 0.199)],
    "SPOT-plugin": [(0.463, 0.377), (0.459, 0.381), (0.459, 0.396), (0.380, 0.370)],
    "SPOT-oracle": [(0.467, 0.381), (0.464, 0.386), (0.466, 0.404), (0.431, 0.422)],
    "threshold": [(0.472, 0.388), (0.471, 0.395), (0.472, 0.414), (0.435, 0.427)],
}
TARGETS = [(0.65, 0.54), (0.65, 0.54), (0.61, 0.53), (0.68, 0.66)]
WISER = {"facebook-opt-125m": 0.934, "google-gemma-3-270m": 0.903}  # quoted


def edited_texts(folder: Path, count: int) -> Iterator[Row]:
    data = np.load(folder / "opt13b_edits.npz")
    # SPOT-plugin needs a sample of fully watermarked pivots from the same model. The posterior
    # localizer does not get it.
    kept = zip(data["substitution_0.1_token_ids"], data["substitution_0.1_labels"], strict=True)
    law = wmloc.Calibration.fit(
        np.concatenate([WATERMARK.pivots(ids).values[ok] for ids, ok in kept])
    )
    for column, edit in enumerate(EDITS):
        tuned: dict[str, list[Any]] = {name: [] for name in [*PEERS, "posterior"]}
        rates = []
        for name in (n for n in data if n.startswith(edit) and n.endswith("_token_ids")):
            ids, labels = data[name][:count], data[name.replace("token_ids", "labels")][:count, 4:]
            results = [wmloc.localize(row, WATERMARK) for row in ids]
            # The peers score every pivot, repeated or not, so their methods get the same here.
            pivots = [result.pivots[4:] for result in results]
            sample = study.Sample(WATERMARK, list(ids[:, 4:]), pivots, list(labels), lambda i: law)
            curves = {method: study.curve(sample, method) for method in PEERS}
            scores = [result.scores[4:] for result in results]
            curves["posterior"] = sample.count(scores, study.GRIDS["posterior"])
            for method, curve in curves.items():
                tuned[method].append([curve.rates().tuned(m, 0.05) for m in ("tpr", "iou")])
            rates.append(sample.count([result.selected[4:] for result in results]).rates().fdr[0])
        for method, values in tuned.items():
            for i, value in enumerate(np.mean(values, axis=0)):
                what = f"{edit}: {method} {('TPR', 'IoU')[i]}"
                if method in PEERS:
                    quoted = PEERS[method][column][i]
                    yield Row(what, value, quoted - 0.02, quoted + 0.02)
                else:
                    yield Row(what, value, low=TARGETS[column][i])
        yield Row(f"{edit}: FDR at 0.1, mean of levels", np.mean(rates), high=0.12)
        yield Row(f"{edit}: FDR at 0.1, worst level", max(rates))


def span_iou(bounds: list[slice], truth: np.ndarray) -> float:
    found = np.zeros(len(truth))
    for part in bounds:
        found[part] = 1
    return Curve.from_scores([found], [truth], thresholds=[0.5]).rates().iou[0]


def passages(folder: Path) -> Iterator[Row]:
    data = np.load(folder / "segments.npz")
    for model, quoted in WISER.items():
        overlaps = []
        for y, truth in zip(data[f"{model}_pivots"], data[f"{model}_labels"], strict=True):
            spans = wmloc.localize_pivots(y).spans
            overlaps.append(span_iou([slice(s.token_start, s.token_end) for s in spans], truth))
        yield Row(f"segments, {model}: span IoU", np.mean(overlaps), low=quoted)
    overlaps, found = [], []
    for line in (folder / "vllm_mixed.jsonl").read_text("utf-8").splitlines():
        record = json.loads(line)
        result = wmloc.localize(record["text"], 8675309123456789012, tokenizer="smollm2")
        truth = np.zeros(len(record["text"]), bool)
        truth[record["start"] : record["end"]] = True
        overlaps.append(span_iou([slice(span.start, span.end) for span in result.spans], truth))
        found += [result.watermarked] * record["id"].startswith("T1.0")
    yield Row("vLLM passages: span IoU", np.mean(overlaps), low=0.88)
    yield Row("vLLM passages: share found at T = 1", np.mean(found), low=1)


def run(scale: float) -> Iterator[Row]:
    if not (folder := os.environ.get("WMLOC_REFERENCE")):
        print("Skipped: WMLOC_REFERENCE does not name a folder of reference data.")
        return
    yield from edited_texts(Path(folder), round(250 * scale))
    yield from passages(Path(folder))
