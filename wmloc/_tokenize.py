"""From text to token ids, with each token's place in the user's own text."""

from __future__ import annotations

import functools
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tokenizers import Tokenizer

from wmloc.errors import MAX_CHARACTERS, InputError
from wmloc.models import pretrained, tokenizer_source

_CHUNK, _OVERLAP = 100_000, 2_000  # characters; the tokenizer needs 150 bytes for each at once

_LOOKALIKES = {
    **dict.fromkeys("\u2018\u2019\u201a\u201b", "'"),
    **dict.fromkeys("\u201c\u201d\u201e\u201f", '"'),
    **dict.fromkeys("\u00a0\u202f\u205f" + "".join(map(chr, range(0x2000, 0x200B))), " "),
    **dict.fromkeys("\u00ad\u200b\u2060\ufeff", ""),
    "\u2011": "-",
    "\u2026": "...",
}
_ALWAYS = re.compile(r"\r\n?|\A\ufeff|[\ud800-\udfff]")
_TYPOGRAPHY = re.compile(f"[{''.join(_LOOKALIKES)}]|[^\\W\\d][\u0300-\u036f]{{1,4}}")
# A single break after a line of some length, unless a list item, heading, quote or table follows.
_SOFT_BREAK = re.compile(r"(?<=[^\n]{29}\S) {0,3}\n {0,8}(?=\S)(?![-*+] |\d{1,3}[.)] |[#>|`])")


def load_tokenizer(source: Any) -> Tokenizer:
    """Return a private copy of a tokenizer, set never to add, drop or special-case anything."""
    if isinstance(source, str | os.PathLike):
        path = Path(source) / "tokenizer.json" if os.path.isdir(source) else Path(source)
        return _load(str(source), path.stat().st_mtime_ns if os.path.isfile(path) else None)
    return _load(getattr(source, "backend_tokenizer", source), None)


@functools.lru_cache(maxsize=4)
def _load(source: Any, modified: int | None) -> Tokenizer:
    if isinstance(source, str):
        source = _read(source)
    elif isinstance(source, Tokenizer):
        source = Tokenizer.from_str(source.to_str())
    else:
        raise InputError("the tokenizer must be a path, a hub id or a fast tokenizer object")
    source.no_truncation()
    source.no_padding()
    source.post_processor = None  # it adds start tokens and trims offsets
    source.encode_special_tokens = True  # a literal "</s>" is text
    if getattr(source.model, "dropout", None):
        source.model.dropout = None
    return source


def _read(name: str) -> Tokenizer:
    path = Path(tokenizer_source(name))
    file = path / "tokenizer.json" if os.path.isdir(path) else path
    if os.path.isfile(file):
        try:
            return Tokenizer.from_file(str(file))
        except Exception:  # the library raises nothing more specific
            raise InputError(
                f"{name} is not a tokenizer; give the model's tokenizer.json"
            ) from None
    if os.path.isdir(path):  # an older layout, which transformers can convert
        converted = getattr(pretrained("AutoTokenizer", path), "backend_tokenizer", None)
        if converted is None or converted.get_vocab_size() < 16:
            raise InputError(f"{name} holds no tokenizer; give the model's tokenizer.json")
        return converted
    if path.suffix == ".json" or not re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)?", name):
        raise InputError(f"{name}: no such tokenizer; give a tokenizer.json, a folder or a hub id")
    try:
        return Tokenizer.from_pretrained(name)
    except Exception:
        return pretrained("AutoTokenizer", name).backend_tokenizer


def _replacement(match: re.Match[str]) -> str:
    found = match.group()
    if match.re is _SOFT_BREAK:
        return " "
    if match.re is _ALWAYS:
        return {"\r": "\n", "\ufeff": ""}.get(found[0], "\ufffd")
    return _LOOKALIKES.get(found, unicodedata.normalize("NFC", found))


def clean(text: str, normalize: bool) -> tuple[str, list[NDArray[np.int64]]]:
    """Unify line ends and, on request, typography. Also return each pass's changes of length."""
    passes = []
    for pattern in (_ALWAYS, _TYPOGRAPHY, _SOFT_BREAK) if normalize else (_ALWAYS,):
        pieces, shifts, done, lost = [], [(0, 0)], 0, 0
        for match in pattern.finditer(text):
            new = _replacement(match)
            pieces += [text[done : match.start()], new]
            done = match.end()
            for extra in range(1, len(new) - len(match[0]) + 1):  # one character became several
                shifts.append((match.start() - lost + extra, lost - extra))
            lost += len(match.group()) - len(new)
            shifts.append((done - lost, lost))
        text = "".join(pieces) + text[done:]
        passes.append(np.array(shifts))
    return text, passes


def looks_reformatted(text: str) -> bool:
    """Say whether normalizing would change the opening of a text in about every other line."""
    opening = clean(text[:10_000], False)[0]
    changes = sum(len(pattern.findall(opening)) for pattern in (_TYPOGRAPHY, _SOFT_BREAK))
    return changes >= max(len(opening) / 150, 5)


def tokenize(
    text: str, tokenizer: Tokenizer, *, normalize: bool = False, prompt: str = ""
) -> tuple[NDArray[np.int64], NDArray[np.int64], bool]:
    """Return the token ids, their start and end in `text`, and whether `prompt` was cut off it."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is over {MAX_CHARACTERS:,} characters long; split it")
    cleaned, passes = clean(text, normalize)
    begin = _after(clean(prompt, normalize)[0], cleaned)
    ids, offsets = [np.empty(0, np.int64)], [np.empty((0, 2), np.int64)]
    for first in range(begin, len(cleaned), _CHUNK):
        left = max(first - _OVERLAP, begin)
        encoded = tokenizer.encode(
            cleaned[left : first + _CHUNK + _OVERLAP], add_special_tokens=False
        )
        spans = np.array(encoded.offsets, np.int64).reshape(-1, 2) + left
        own = (spans[:, 0] >= first) & (spans[:, 0] < first + _CHUNK)
        ids.append(np.array(encoded.ids, np.int64)[own])
        offsets.append(spans[own])
    places = np.concatenate(offsets)
    for shifts in reversed(passes):
        places += shifts[np.searchsorted(shifts[:, 0], places, "right") - 1, 1]
    return np.concatenate(ids), places, begin > 0


def _after(prompt: str, text: str) -> int:
    """Where `text` goes on after opening with `prompt`, white space aside; 0 if it does not."""
    position = 0
    for word in prompt.split():
        while text[position : position + 1].isspace():
            position += 1
        if not text.startswith(word, position):
            return 0
        position += len(word)
    tail = prompt[len(prompt.rstrip()) :]
    return position + len(tail) if position and text.startswith(tail, position) else position
