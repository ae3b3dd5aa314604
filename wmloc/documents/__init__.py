"""Reading users' files: text, Markdown, .docx, JSONL, JSON and CSV."""

from wmloc.documents._read import FORMATS, list_files, read
from wmloc.documents._records import Document

__all__ = ["FORMATS", "Document", "list_files", "read"]
