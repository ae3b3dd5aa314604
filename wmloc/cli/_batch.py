"""What ``wmloc localize`` does with many documents, and where a command's output goes."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TextIO

import wmloc
from wmloc import documents
from wmloc._files import replacing
from wmloc._printable import printable
from wmloc._progress import progress
from wmloc.cli._keys import NO_KEY, Secret
from wmloc.documents import Document
from wmloc.errors import InputError
from wmloc.report import Entry
from wmloc.schemes import Watermark


@dataclass(frozen=True)
class Analysis:
    """The settings of a batch. Called on a document, here or in a worker, it gives an entry."""

    watermark: Watermark | None
    shared: dict[str, Any]  # options for every kind of document
    for_pivots: dict[str, Any]
    for_tokens: dict[str, Any]

    def __call__(self, document: Document) -> Entry:
        """Analyse one document, or explain why it cannot be."""
        if document.error is not None:
            return Entry(document.id, error=document.error)
        try:
            if document.pivots is not None:
                result = wmloc.localize_pivots(document.pivots, **self.shared, **self.for_pivots)
            elif self.watermark is None:
                raise InputError(NO_KEY)
            else:
                options = {**self.shared, **self.for_tokens}
                if document.prompt is not None:
                    options["prompt"] = document.prompt
                result = wmloc.localize(content(document), self.watermark, **options)
        except InputError as error:
            return Entry(document.id, error=f"{document.source}: {error}")
        except MemoryError:
            return Entry(document.id, error=f"{document.source}: out of memory; split the document")
        if document.notes:
            result = dataclasses.replace(result, notes=document.notes + result.notes)
        return Entry(document.id, result)


def content(document: Document) -> Any:
    """Return whichever of text, token ids and pivots a document has."""
    parts = document.text, document.token_ids, document.pivots
    return next((part for part in parts if part is not None), "")


def _same(one: str, other: str) -> bool:
    try:
        return os.path.samestat(os.fstat(0) if one == "-" else os.stat(one), os.stat(other))
    except OSError:
        return False


def input_files(inputs: list[str], secret: Secret) -> list[str]:
    """List the files to read. A key file is never one, as a report would show its text."""
    for name in inputs:
        if any(_same(name, file) for file in secret.files):
            raise InputError(f"{name} holds the key, so it cannot be an input too; leave it out")
    files = [file for name in inputs for file in documents.list_files(name)]
    return [name for name in files if not any(_same(name, file) for file in secret.files)]


def protect(output: str | None, sources: Iterable[str | None]) -> None:
    """Refuse an output that would replace something the command reads."""
    if output is not None and os.path.isfile(output):
        for source in filter(None, sources):
            if any(_same(file, output) for file in documents.list_files(source)):
                raise InputError(f"the output {output} is also an input; write it somewhere else")


@contextlib.contextmanager
def destination(output: str | None, *, for_terminal: bool = False) -> Iterator[TextIO]:
    """Open standard output, or a file that appears only once it is complete."""
    if output is None or output == "-":
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(
                encoding=None if for_terminal else "utf-8", errors="backslashreplace"
            )
        yield sys.stdout
        sys.stdout.flush()
        return
    with replacing(output) as scratch, open(scratch, "w", encoding="utf-8") as file:
        yield file


def complain(message: object) -> None:
    """Write one line to standard error."""
    print(f"wmloc: {printable(message, one_line=True)}", file=sys.stderr)


def watched(entries: Iterable[Entry], failures: set[bool], show: bool) -> Iterator[Entry]:
    """Pass entries on, while showing progress, reporting errors and noting that there were any."""
    with progress("documents", None, show) as advance:
        for entry in entries:
            if entry.error is not None:
                complain(entry.error)
                failures.add(True)
            advance()
            yield entry
