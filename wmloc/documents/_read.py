"""Choosing a reader for each file."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from wmloc.documents._decode import LineError, open_text, whole
from wmloc.documents._docx import docx_text
from wmloc.documents._records import Document, Fields, failed, read_csv, read_json, read_jsonl
from wmloc.errors import MAX_CHARACTERS, InputError

#: The formats that can be read.
FORMATS = ("text", "docx", "jsonl", "json", "csv")

_SUFFIXES = {".ndjson": "jsonl", ".tsv": "csv", **{f".{name}": name for name in FORMATS}}
_BATCH_READERS = {"jsonl": read_jsonl, "json": read_json, "csv": read_csv}


def list_files(path: str | os.PathLike[str]) -> list[str]:
    """Return `path`, or for a folder every file below it by name, less hidden and lock files."""

    def walk(name: str, ancestors: tuple[str, ...]) -> Iterator[str]:
        try:
            entries = sorted(os.listdir(name))
        except OSError:  # a file, or a folder whose fault `read` will report
            yield name
            return
        if (real := os.path.realpath(name)) not in ancestors:  # links can form a loop
            for entry in entries:
                if not entry.startswith((".", "~$")) and entry not in ("Thumbs.db", "desktop.ini"):
                    yield from walk(os.path.join(name, entry), (*ancestors, real))

    return ["-"] if path == "-" else list(walk(os.fspath(path), ())) or [os.fspath(path)]


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    text_field: str | None = None,
    id_field: str | None = None,
    prompt_field: str | None = None,
) -> Iterator[Document]:
    """Yield the documents in a file or folder, or on standard input (``-``), one at a time.

    What cannot be read is yielded too, as a `Document` whose `error` says why.

    Parameters
    ----------
    path
        Where to read.
    format
        One of `FORMATS`. By default it follows the file's ending, and is ``text`` for any other.
    encoding
        By default UTF-8, UTF-16 or UTF-32 as the bytes show, or else Windows-1252 with a note.
    text_field, id_field, prompt_field
        Where a record keeps its text (``text``), its id (``id``) and its prompt (nowhere).
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown input format {format!r}; choose one of {', '.join(FORMATS)}")
    fields = Fields(text_field, id_field, prompt_field)
    for name in list_files(path):
        kind = format or _SUFFIXES.get(Path(name).suffix.lower(), "text")
        try:
            if os.path.isdir(name) and name != "-":
                os.listdir(name)
                raise InputError("the folder holds no files; check the path")
            with open(
                sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-"
            ) as file:
                yield from _read_file(file, name, kind, encoding, fields)
        except OSError as error:
            yield failed(name, f"{error.strerror or error}; check the path and its permissions")
        except UnicodeError as error:
            used = getattr(error, "encoding", encoding)
            yield failed(name, f"the rest of the file is not valid {used}; check --encoding")
        except InputError as error:
            yield failed(f"{name}:{error.line}" if isinstance(error, LineError) else name, error)


def _read_file(
    file: io.BufferedReader, name: str, kind: str, encoding: str | None, fields: Fields
) -> Iterator[Document]:
    if kind == "docx":
        yield Document(name, name, text=docx_text(file))
    elif kind == "text":
        text, notes = whole(open_text(file, encoding), MAX_CHARACTERS)
        yield Document(name, name, text=text, notes=notes)
    else:
        documents = _BATCH_READERS[kind](open_text(file, encoding), name, fields)
        yield next(documents, None) or failed(name, "the file holds no records; check the export")
        yield from documents
