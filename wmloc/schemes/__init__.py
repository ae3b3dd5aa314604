"""Keyed functions: from a key and token ids to pivots."""

from wmloc.schemes._watermark import SCHEMES, Pivots, Watermark

__all__ = ["SCHEMES", "Pivots", "Watermark"]
