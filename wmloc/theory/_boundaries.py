"""What the theorems predict as n grows."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wmloc.errors import InputError


def check_exponents(p: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> None:
    """Refuse exponents outside the ranges that the theorems cover."""
    for name, value in (("p", p), ("q", q)):
        if not np.all((np.asarray(value) >= 0) & (np.asarray(value) <= 1)):
            raise InputError(f"{name} must lie in [0, 1], not {value!r}")
    if not np.all((np.asarray(alpha) >= 0) & (np.asarray(alpha) < 1)):
        raise InputError(f"alpha must be at least 0 and below 1, not {alpha!r}")


def hellinger_exponent(p: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> NDArray[np.float64]:
    """Return the power of n in one token's squared Hellinger distance (Lemma B.4)."""
    check_exponents(p, q, alpha)
    return -np.add(p, q) - np.maximum(np.subtract(p, alpha), 0)


def tail_exponent(u: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> NDArray[np.float64]:
    """Return the power of n in a surviving pivot's tail past :math:`1 - n^{-u}` (Lemma B.6)."""
    check_exponents(0, q, alpha)
    return np.maximum(np.negative(u), np.minimum(np.negative(q), np.subtract(alpha, u)))


def region(p: ArrayLike, q: ArrayLike, alpha: ArrayLike) -> NDArray[np.str_]:
    """Name what is possible for coordinatewise rules (Theorems 4.1 and 4.2).

    The answer is ``discoverable``, ``detectable`` (but not discoverable), ``undetectable``, or
    ``boundary`` where the theorems leave detection open.

    Examples
    --------
    >>> region([0.2, 0.55, 0.7], 0.3, 0.5).tolist()
    ['discoverable', 'detectable', 'undetectable']
    """
    growth = np.round(1 + hellinger_exponent(p, q, alpha), 12)
    cases = [growth < 0, growth == 0, np.less(p, alpha)]
    return np.select(cases, ["undetectable", "boundary", "discoverable"], "detectable")[()]
