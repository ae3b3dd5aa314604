"""Refresh the two computed files that are committed. Run it at the repository's root."""

from __future__ import annotations

import json
import os
import re
from html import escape
from pathlib import Path

import wmloc
from wmloc.experiments import reference, revisions
from wmloc.experiments.answers import load_answers
from wmloc.experiments.edits import decode

PICTURE = Path("book/_static/words.svg")

_BEFORE = "For my project I looked into how people got around before there were cars."
_AFTER = "I still ride mine to school, though the chain comes off whenever I go up our hill."
_COLUMNS, _LETTER, _LINE, _MARGIN = 92, 8.4, 23, 14  # a letter's width is forced by textLength


def picture() -> str:
    """Draw an edited answer between two other sentences, shaded by the localizer's scores."""
    answers = load_answers().at(1.0)
    written = decode(answers.token_ids[2, :125], tokenizer=answers.model)
    edited = revisions.synonyms(written[: written.rfind(".") + 1], 0.04, rng=0)
    text = f"{_BEFORE} {edited} {_AFTER}"
    result = wmloc.localize(text, answers.watermark, tokenizer=answers.model)
    assert result.offsets is not None
    lines = list(re.finditer(rf"\S.{{0,{_COLUMNS - 1}}}(?=\s|$)", text))
    parts = []
    for row, line in enumerate(lines):
        top = _MARGIN + row * _LINE
        for (start, end), score in zip(
            result.offsets.clip(*line.span()), result.scores, strict=True
        ):
            if end > start and score >= 0.05:
                parts.append(
                    f'<rect x="{_MARGIN + (start - line.start()) * _LETTER:.1f}" y="{top}" '
                    f'width="{(end - start) * _LETTER:.1f}" height="{_LINE - 3}" fill="#0072B2" '
                    f'opacity="{0.45 * score:.2f}"/>'
                )
        parts.append(
            f'<text x="{_MARGIN}" y="{top + 15}" textLength="{len(line[0]) * _LETTER:.1f}">'
            f"{escape(line[0])}</text>"
        )
    width, height = 2 * _MARGIN + _COLUMNS * _LETTER, 2 * _MARGIN + len(lines) * _LINE
    size = f'width="{width:.0f}" height="{height}"'
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="monospace" font-size="14">'
    )
    return "\n".join([opening, f'<rect {size} rx="6" fill="#fff"/>', *parts, "</svg>\n"])


def main() -> None:
    """Write the README's picture, and the figures on OPT-1.3B text if that is there."""
    PICTURE.write_text(picture(), encoding="utf-8")
    if folder := os.environ.get("WMLOC_REFERENCE"):
        record = reference.recorded() | {"ours": reference.measure(folder)}
        reference.RECORD.write_text(json.dumps(record) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
