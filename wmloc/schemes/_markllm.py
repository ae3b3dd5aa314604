"""The context hash of MarkLLM's EXP watermark."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def seeds(key: int, contexts: NDArray[np.int64], vocab_size: int) -> NDArray[np.uint32]:
    """Multiply the key by the product of each row of `contexts`, modulo the vocabulary size."""
    product = np.ones(len(contexts), np.int64)
    for token in contexts.T:
        product = product * token % vocab_size
    return (product * (key % 2**32)).astype(np.uint32)  # the generator reads the low 32 bits
