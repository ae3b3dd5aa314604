"""The order-sensitive context hash of the paper's experiments."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from wmloc.schemes import _twister


@functools.cache
def _table() -> NDArray[np.int32]:
    return _twister.permutation(2971215073, 1_000_003)


def seeds(key: int, contexts: NDArray[np.int64], modulus: int) -> NDArray[np.uint32]:
    """Fold each row of `contexts` into the key, oldest token first. Products wrap at 64 bits."""
    table = _table()
    state = np.full(len(contexts), key, np.uint64).view(np.int64)
    for token in contexts.T:
        state = state * (table[state * token % len(table)] + 1) % modulus
    return state.astype(np.uint32)
