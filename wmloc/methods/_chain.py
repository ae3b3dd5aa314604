"""Forward-backward for many hidden Markov chains at once.

A token is in one of m + 3 states, which are the rows of every table here:

    HUMAN     outside any watermarked passage
    FOREIGN   inside one, but put there by an edit
    2 .. m+1  the generator's own, the 1st .. m-th since an edit, so its context is broken
    m + 2     the generator's own with its context whole: the watermark survives

Only the last state has a likelihood ratio other than 1. The columns are the chains, which differ in
their transition rates and in that ratio. Loops over chains are innermost, and so run on vectors.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from wmloc._jit import jit

Array = NDArray[np.float64]

HUMAN, FOREIGN, FIRST = 0, 1, 2
_BLOCK = 48  # tokens between rescalings; a ratio is at most 2**13, and 2**(13 * 48) fits a float
_FAST = {"reassoc", "contract"}
NO_ODDS = np.empty((0, 0))


def transitions(enter: Array, leave: Array, foreign: Array, delete: Array, linger: Array) -> Array:
    """Tabulate the transition probabilities of each chain.

    A passage starts at rate `enter` and ends at rate `leave`. Within it, an edit brings a `foreign`
    token or `delete`s some, and one foreign token is followed by another with chance `linger`.
    """
    stay = 1 - leave
    again = linger + (1 - linger) * foreign
    rows = [enter, leave, stay * foreign, stay * delete, stay * (1 - foreign - delete)]
    return np.array([*rows, stay * again, stay * (1 - again)])


@jit(fastmath=_FAST)
def _suspect(rates: Array, odds: Array, now: Array) -> None:
    """Multiply the odds of an edit at one token, by a factor for each group of chains."""
    chains = rates.shape[1]
    for k in range(chains):
        factor, stay = odds[k * len(odds) // chains], 1 - rates[1, k]
        scale = stay / ((rates[2, k] + rates[3, k]) * factor + rates[4, k])
        now[2, k], now[3, k] = rates[2, k] * factor * scale, rates[3, k] * factor * scale
        now[4, k] = rates[4, k] * scale
        scale = stay / (rates[5, k] * factor + rates[6, k])
        now[5, k], now[6, k] = rates[5, k] * factor * scale, rates[6, k] * scale


@jit(fastmath=_FAST)
def _step(old: Array, new: Array, rates: Array, ratio: Array, mass: Array) -> None:
    """Move the forward table one token on. `mass` is scratch room."""
    last, chains = len(old) - 1, old.shape[1]
    enter, leave, foreign, delete, keep = rates[0], rates[1], rates[2], rates[3], rates[4]
    again, resume = rates[5], rates[6]
    for k in range(chains):
        mass[k] = old[last, k]
    for state in range(FIRST, last):
        for k in range(chains):
            mass[k] += old[state, k]
            new[state + 1, k] = old[state, k] * keep[k]
    for k in range(chains):
        human, edit = old[HUMAN, k], old[FOREIGN, k]
        new[HUMAN, k] = human * (1 - enter[k]) + (mass[k] + edit) * leave[k]
        new[FOREIGN, k] = mass[k] * foreign[k] + edit * again[k]
        new[FIRST, k] = human * enter[k] + mass[k] * delete[k] + edit * resume[k]
    laws = len(ratio)
    for law in range(laws):
        part = slice(law * chains // laws, (law + 1) * chains // laws)
        arrived, stayed, kept, factor = new[last, part], old[last, part], keep[part], ratio[law]
        for k in range(len(arrived)):
            arrived[k] = (arrived[k] + stayed[k] * kept[k]) * factor


@jit(fastmath=_FAST)
def _step_back(old: Array, new: Array, rates: Array, ratio: Array, broken: Array) -> None:
    """Move the backward table one token back: the transpose of `_step`. Overwrites `old`."""
    last, chains = len(old) - 1, old.shape[1]
    enter, leave, foreign, delete, keep = rates[0], rates[1], rates[2], rates[3], rates[4]
    again, resume = rates[5], rates[6]
    laws = len(ratio)
    for law in range(laws):
        surviving, factor = old[last, law * chains // laws : (law + 1) * chains // laws], ratio[law]
        for k in range(len(surviving)):
            surviving[k] *= factor
    for k in range(chains):
        human, edit, first = old[HUMAN, k], old[FOREIGN, k], old[FIRST, k]
        new[HUMAN, k] = human * (1 - enter[k]) + first * enter[k]
        new[FOREIGN, k] = human * leave[k] + edit * again[k] + first * resume[k]
        broken[k] = human * leave[k] + edit * foreign[k] + first * delete[k]
    for state in range(FIRST, last + 1):
        following = min(state + 1, last)
        for k in range(chains):
            new[state, k] = broken[k] + old[following, k] * keep[k]


@jit(fastmath=_FAST)
def forward(
    table: Array, log_weight: Array, rates: Array, ratios: Array, odds: Array
) -> tuple[Array, Array]:
    """Advance `table`, whose columns sum to 1, and each chain's `log_weight`, in place.

    `ratios` has a row for each token and a column for each of the equal groups of chains that
    share a law. So has `odds`, for `_suspect`, unless it is `NO_ODDS`. Returns the log of the total
    weight after each token, and the table before each block.
    """
    n, chains = len(ratios), table.shape[1]
    evidence = np.empty(n)
    starts = np.empty((-(-n // _BLOCK), *table.shape))
    old, new = table.copy(), np.empty_like(table)
    mass, weight, now = np.empty(chains), np.empty(chains), rates.copy()
    for block in range(len(starts)):
        _copy(old, starts[block])
        top = log_weight.max()
        for k in range(chains):  # dropping a hopeless chain can only lower the evidence
            weight[k] = math.exp(log_weight[k] - top) if log_weight[k] > top - 500 else 0.0
        for t in range(block * _BLOCK, min((block + 1) * _BLOCK, n)):
            if len(odds):
                _suspect(rates, odds[t], now)
            _step(old, new, now, ratios[t], mass)
            old, new = new, old
            total = 0.0
            for state in range(len(old)):
                for k in range(chains):
                    total += old[state, k] * weight[k]
            evidence[t] = top + math.log(total)
        for k in range(chains):
            scale = 0.0
            for state in range(len(old)):
                scale += old[state, k]
            log_weight[k] += math.log(scale)
            for state in range(len(old)):
                old[state, k] *= 1 / scale
    _copy(old, table)
    return evidence, starts


@jit(fastmath=_FAST)
def backward(
    table: Array, starts: Array, weight: Array, rates: Array, ratios: Array, odds: Array
) -> Array:
    """Move the backward `table` to before these tokens, in place, averaging chains by `weight`.

    Returns two rows: each token's posterior chance of surviving, and of lying in a passage.
    """
    n, (states, chains) = len(ratios), table.shape
    out = np.empty((2, n))
    ahead, now = np.empty((_BLOCK + 1, states, chains)), rates.copy()
    old, new, scratch = table.copy(), np.empty_like(table), np.empty(chains)
    for block in range(len(starts) - 1, -1, -1):
        first = block * _BLOCK
        size = min(_BLOCK, n - first)
        _copy(starts[block], ahead[0])
        for i in range(size):
            if len(odds):
                _suspect(rates, odds[first + i], now)
            _step(ahead[i], ahead[i + 1], now, ratios[first + i], scratch)
        for k in range(chains):
            total = 0.0
            for state in range(states):
                total += ahead[size, state, k] * old[state, k]
            for state in range(states):
                old[state, k] *= 1 / total
        for i in range(size, 0, -1):
            surviving = human = 0.0
            for k in range(chains):
                surviving += ahead[i, states - 1, k] * old[states - 1, k] * weight[k]
                human += ahead[i, HUMAN, k] * old[HUMAN, k] * weight[k]
            out[0, first + i - 1] = min(surviving, 1.0)
            out[1, first + i - 1] = max(1 - human, 0.0)
            if len(odds):
                _suspect(rates, odds[first + i - 1], now)
            _step_back(old, new, now, ratios[first + i - 1], scratch)
            old, new = new, old
    _copy(old, table)
    return out


@jit()
def _copy(source: Array, target: Array) -> None:
    for row in range(len(source)):  # several times faster, compiled, than assigning to a slice
        for k in range(source.shape[1]):
            target[row, k] = source[row, k]


def smooth(
    start: Array, log_prior: Array, rates: Array, ratios: Array, odds: Array = NO_ODDS
) -> tuple[Array, Array, Array]:
    """Return the running log evidence, the two rows of `backward`, and the chains' final weights.

    A long text is cut into segments, and only the table at the start of each is kept.
    """
    table, log_weight = start.copy(), log_prior.copy()
    length = _BLOCK * 256
    segments = [slice(first, first + length) for first in range(0, len(ratios), length)]
    evidence, chances = np.empty(len(ratios)), np.empty((2, len(ratios)))
    saved = []
    for segment in segments:
        saved.append(table.copy())
        evidence[segment], starts = forward(
            table, log_weight, rates, ratios[segment], odds[segment]
        )
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    weight[weight < 1e-20] = 0  # subnormal products are slow
    behind = np.ones_like(table)
    for segment, table in zip(segments[::-1], saved[::-1], strict=True):
        if segment is not segments[-1]:
            starts = forward(table, log_prior.copy(), rates, ratios[segment], odds[segment])[1]
        chances[:, segment] = backward(
            behind, starts, weight, rates, ratios[segment], odds[segment]
        )
    return evidence, chances, weight
