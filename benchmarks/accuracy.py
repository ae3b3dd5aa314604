"""Accuracy on other people's data, beside the figures that they and their code reach.

The data is in the folder that ``WMLOC_REFERENCE`` names. Nothing in wmloc is fitted to it.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import wmloc
from benchmarks import Row
from wmloc import methods
from wmloc.experiments import reference
from wmloc.experiments.metrics import Curve

TARGETS = [(0.65, 0.54), (0.65, 0.54), (0.61, 0.53), (0.68, 0.66)]
WISER = {"facebook-opt-125m": 0.934, "google-gemma-3-270m": 0.903}  # quoted


def edited_texts(folder: Path, count: int) -> Iterator[Row]:
    found, peers = reference.measure(folder, n_documents=count), reference.recorded()["peers"]
    for edit, targets in zip(reference._EDITS, TARGETS, strict=True):
        means = {name: np.mean(values) for name, values in found[edit].items()}
        for name, quoted in peers[edit].items():
            yield Row(f"{edit}: {name}", means[name], quoted - 0.02, quoted + 0.02)
        for metric, target in zip(("tpr", "iou"), targets, strict=True):
            yield Row(f"{edit}: posterior {metric}", means[f"posterior {metric}"], low=target)
        yield Row(f"{edit}: FDR at 0.1, mean of levels", means["default fdr"], high=0.12)
        yield Row(f"{edit}: FDR at 0.1, worst level", max(found[edit]["default fdr"]))


def span_iou(bounds: list[slice], truth: np.ndarray) -> float:
    found = np.zeros(len(truth))
    for part in bounds:
        found[part] = 1
    return Curve.from_scores([found], [truth], thresholds=[0.5]).rates().iou[0]


def passages(folder: Path) -> Iterator[Row]:
    data = np.load(folder / "segments.npz")
    for model, quoted in WISER.items():
        pivots, truth = data[f"{model}_pivots"], data[f"{model}_labels"]
        for method in ("posterior", "wiser", "window"):
            spans = (wmloc.localize_pivots(y, method=method).spans for y in pivots)
            bounds = ([slice(s.token_start, s.token_end) for s in row] for row in spans)
            mean = np.mean([*map(span_iou, bounds, truth)])
            yield Row(f"{model}: span IoU, {method}", mean, quoted if method == "posterior" else 0)
        segments = ([slice(*s) for s in methods.wiser(y, block=65).segments] for y in pivots)
        mean = np.mean([*map(span_iou, segments, truth)])
        yield Row("    wiser, at its authors' block size", mean, quoted - 0.01, quoted + 0.01)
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
