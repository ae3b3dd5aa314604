"""`wmloc.experiments.generation` is another name for `wmloc.models.generation`."""

from wmloc.models.generation import WatermarkLogitsProcessor, generate

__all__ = ["WatermarkLogitsProcessor", "generate"]
