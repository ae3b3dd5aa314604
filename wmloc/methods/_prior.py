"""The fixed set of hidden Markov chains that the posterior localizer averages over.

Every chain joins one law for surviving pivots, one way of editing and one rate of switching. None
depends on the document's length, so that a stream and a whole text get the same evidence.
"""

from __future__ import annotations

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from wmloc._jit import jit
from wmloc.methods import _chain
from wmloc.methods._calibration import PROBABILITIES, Calibration

Array = NDArray[np.float64]

#: (rate of foreign tokens, rate of deletions, chance that a foreign token is followed by another)
EDITS = (
    (0.0, 0.0, 0.0),
    *((rate, 0.0, 0.0) for rate in (0.02, 0.05, 0.1, 0.16, 0.25, 0.38)),
    *((0.0, rate, 0.0) for rate in (0.06, 0.15, 0.3)),
    *((rate, rate / 2, 0.7) for rate in (0.03, 0.1)),
)
#: (rate at which passages start, rate at which they end): all one source, or a patchwork
SWITCHING = ((1e-5, 1e-3), (4e-3, 8e-3))
#: A law multiplies the calibrated weight of probability P by P ** tilt. Larger is colder.
TILTS = (-0.1, 0.1, 0.3, 0.55, 0.9, 1.5)
#: With a language model, each law reads the model's probabilities at one of these temperatures.
TEMPERATURES = (1.0, 0.85, 0.7, 0.5, 0.3)

_POOLED_SHARE = 0.1  # of each rarity class's weights, in case ids say little about rarity
_MODEL_SHARE = 0.85  # of a token's weights that follow the language model
_MODEL_SPREAD = (0.35, 0.2)  # its error in log2 P for a certain token, and per bit of surprise


@functools.lru_cache(maxsize=4)
def laws(calibration: Calibration) -> Array:
    """Return weights indexed by rarity class (the last is "unknown"), law and token probability."""
    base = (1 - _POOLED_SHARE) * calibration.weights + _POOLED_SHARE * calibration.weights[-1]
    weights = base[:, None, :] * PROBABILITIES ** np.array(TILTS)[:, None]
    return weights / weights.sum(axis=-1, keepdims=True)


def model_laws(log_probabilities: Array, fallback: Array) -> Array:
    """Return weights indexed by token, temperature and probability, around a model's estimates."""
    bits = np.arange(len(PROBABILITIES))
    surprise = np.clip(-log_probabilities / np.log(2), 0, bits[-1])[..., None]
    near = np.exp(
        -0.5 * ((bits - surprise) / (_MODEL_SPREAD[0] + _MODEL_SPREAD[1] * surprise)) ** 2
    )
    near /= near.sum(axis=-1, keepdims=True)
    return _MODEL_SHARE * near + (1 - _MODEL_SHARE) * fallback[:, None, :]


@functools.lru_cache(maxsize=8)
def chains(context_width: int, n_laws: int) -> tuple[Array, Array, Array]:
    """Return the table before the first token, the log prior and the transition rates."""
    settings = [(*switch, *edit) for switch, edit in itertools.product(SWITCHING, EDITS)]
    rates = np.tile(_chain.transitions(*np.array(settings).T), n_laws)
    start = np.zeros((context_width + 3, rates.shape[1]))
    # A text may open with human words, in the middle of a generated passage, or at its start.
    start[[_chain.HUMAN, _chain.FOREIGN, -1]] = [[0.5], [0.25], [0.25]]
    return start, np.full(rates.shape[1], -np.log(rates.shape[1])), rates


@jit(fastmath={"reassoc", "contract"})
def likelihood_ratios(pivots: Array, classes: NDArray[np.int64], weights: Array) -> Array:
    """Return each law's density at each pivot, or 1 where the pivot is NaN."""
    ratios = np.ones((len(pivots), weights.shape[1]))
    density = np.empty(weights.shape[2])
    for t, y in enumerate(pivots):
        if np.isnan(y):
            continue
        power, scale = 1.0, 1.0
        for k in range(len(density)):  # y ** (1/P - 1) / P for P = 2 ** -k, by repeated squaring
            density[k] = power * scale
            power, scale = power * power * y if power > 1e-30 else 0.0, 2 * scale
        for law in range(weights.shape[1]):
            total = 0.0
            for k in range(len(density)):
                total += weights[classes[t], law, k] * density[k]
            ratios[t, law] = total
    return ratios
