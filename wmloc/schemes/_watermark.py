"""One interface over the five schemes: pivots for the verifier, noise for the generator."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wmloc._arrays import as_token_ids
from wmloc._jit import jit
from wmloc.errors import MAX_CONTEXT_WIDTH, MAX_TOKEN_ID, InputError, whole_number
from wmloc.schemes import _markllm, _noncomm, _philox, _twister

#: Each scheme's name and its default context width.
SCHEMES = {"vllm": 4, "vllm-dual": 4, "noncomm": 5, "noncomm-pow2": 4, "markllm-exp": 4}


@dataclass(frozen=True, eq=False)
class Pivots:
    """The pivots of one document, and which of them count as evidence.

    Attributes
    ----------
    values
        The pivot :math:`Y_t` of every token; NaN where the scheme has no context yet.
    scored
        True at the first occurrence of each context. A later one reuses the same random numbers,
        so it is no new evidence. Nor is a seed of 0, which does not depend on the key.
    origin
        The first position with the same context and the same token: its own, unless it repeats.
    """

    values: NDArray[np.float64]
    scored: NDArray[np.bool_]
    origin: NDArray[np.int64]

    @property
    def evidence(self) -> NDArray[np.float64]:
        """The pivots with NaN at every unscored position: the input of every method."""
        return np.where(self.scored, self.values, np.nan)


@dataclass(frozen=True, init=False)
class Watermark:
    """A Gumbel-max watermark: a secret key and the scheme that turns it into random numbers.

    Parameters
    ----------
    key
        A whole number below 2**64. It is never shown in a message or a repr.
    scheme
        One of `SCHEMES`.
    context_width
        How many earlier tokens are hashed with the key, :math:`m`. By default, the scheme's own.
    vocab_size
        The generator's vocabulary size. Only ``markllm-exp`` needs it.
    dual_share
        For ``vllm-dual``, the share of tokens that are sampled under the second key.

    Examples
    --------
    >>> Watermark(42).pivots([0, 1, 226]).values.round(3).tolist()
    [0.977, 0.712, 0.25]
    """

    key: int = field(repr=False)
    scheme: str
    context_width: int
    vocab_size: int | None
    dual_share: float

    def __init__(
        self,
        key: int,
        scheme: str = "vllm",
        *,
        context_width: int | None = None,
        vocab_size: int | None = None,
        dual_share: float = 0.1,
    ) -> None:
        if scheme not in SCHEMES:
            raise InputError(f"unknown scheme {scheme!r}; choose one of {', '.join(SCHEMES)}")
        if isinstance(key, bool) or not isinstance(key, numbers.Integral) or int(key) >> 64:
            raise InputError("the key must be a whole number from 0 to 2**64 - 1")
        width = SCHEMES[scheme] if context_width is None else context_width
        if vocab_size is not None:
            vocab_size = whole_number("the vocabulary size", vocab_size, 1, MAX_TOKEN_ID + 1)
        elif scheme == "markllm-exp":
            raise InputError(
                "scheme markllm-exp hashes with the vocabulary size; give --vocab-size"
            )
        if not 0 <= dual_share <= 1:
            raise InputError(f"the second key's share must lie in [0, 1], not {dual_share!r}")
        vars(self).update(
            key=int(key),
            scheme=scheme,
            context_width=whole_number("the context width", width, 1, MAX_CONTEXT_WIDTH),
            vocab_size=vocab_size,
            dual_share=float(dual_share),
        )

    def pivots(self, token_ids: ArrayLike, *, prompt: ArrayLike = ()) -> Pivots:
        """Compute one pivot for each token.

        If the text was written without the key, and the keyed function is taken to be random, the
        scored pivots are independent and uniform, whatever the text says and however it repeats.

        Parameters
        ----------
        token_ids
            The document, without any start token.
        prompt
            The ids that came before it, if known. They are never scored. They give the first
            tokens a context, except under vLLM's schemes, which do not hash the prompt.
        """
        tokens = as_token_ids(token_ids)
        values, seeds = self._draw(tokens, as_token_ids(prompt))
        start = len(tokens) - len(seeds)
        scored = np.zeros(len(tokens), bool)
        origin = np.arange(len(tokens))
        scored[start:] = _first_rows(seeds) == origin[: len(seeds)]
        scored[start:] &= seeds.any(axis=1)  # the multiplying hashes reach 0 whatever the key
        if not scored[start:].all():
            pairs = np.column_stack([seeds, tokens[start:].astype(np.uint32)])
            origin[start:] = start + _first_rows(pairs)
        return Pivots(values, scored, origin)

    def noise(
        self,
        token_ids: ArrayLike,
        size: int,
        *,
        prompt: ArrayLike = (),
        mask_repeats: bool = True,
        rng: np.random.Generator | int | None = None,
    ) -> NDArray[np.float64] | None:
        r"""Return the uniforms :math:`\zeta` of tokens 0 to ``size - 1`` for the next position.

        The answer is None where that position is to be sampled without the watermark: it has no
        context yet, or `mask_repeats` is set and its context occurred before in `token_ids`.
        `rng` only picks between the two keys of ``vllm-dual``.
        """
        seeds = self._seeds(self._contexts(as_token_ids(token_ids), as_token_ids(prompt)))
        if not len(seeds) or (mask_repeats and (seeds[:-1] == seeds[-1]).all(axis=1).any()):
            return None
        if not self._keys:
            return _twister.to_uniform(_twister.words(int(seeds[-1, 0]), size))
        second = len(self._keys) == 2 and np.random.default_rng(rng).random() < self.dual_share
        state = seeds[-1, 4:] if second else seeds[-1, :4]
        return _philox.uniforms(self._keys[second], np.tile(state, (size, 1)), np.arange(size))

    def _draw(
        self, tokens: NDArray[np.int64], prompt: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.uint32]]:
        """Every token's pivot, and the seeds of the last tokens: those that have a context."""
        if self.vocab_size is not None and tokens.size and tokens.max() >= self.vocab_size:
            raise InputError(
                f"token id {tokens.max()} is outside the vocabulary of {self.vocab_size:,}; "
                "check the vocabulary size and the tokenizer"
            )
        seeds = self._seeds(self._contexts(tokens, prompt)[:-1])
        start = len(tokens) - len(seeds)
        values = np.full(len(tokens), np.nan)
        values[start:] = self._uniforms(seeds, tokens[start:])
        return values, seeds

    @property
    def _keys(self) -> tuple[np.uint64, ...]:
        """The Philox keys; none for the schemes that seed a Mersenne Twister."""
        if self.scheme == "vllm-dual":
            return tuple(map(np.uint64, _philox.dual_keys(self.key)))
        return (np.uint64(self.key),) if self.scheme == "vllm" else ()

    def _contexts(self, tokens: NDArray[np.int64], prompt: NDArray[np.int64]) -> NDArray[np.int64]:
        """One row for each position that has a context, and one for the position after the end."""
        width = self.context_width
        lead = np.full(width, _philox.NO_TOKEN) if self._keys else prompt[-width:]
        joined = np.concatenate([lead, tokens])
        shape = max(len(joined) - width + 1, 0), width  # overlapping rows, without a copy
        return np.ndarray(shape, np.int64, joined, strides=joined.strides * 2)

    def _seeds(self, contexts: NDArray[np.int64]) -> NDArray[np.uint32]:
        """One row of words for each context. Equal rows give equal random numbers."""
        if keys := self._keys:
            return np.hstack([_philox.seeds(key, contexts) for key in keys])
        if self.scheme == "markllm-exp":
            assert self.vocab_size is not None
            return _markllm.seeds(self.key, contexts, self.vocab_size).reshape(-1, 1)
        modulus = 2**32 if self.scheme == "noncomm-pow2" else 2**32 - 1
        return _noncomm.seeds(self.key, contexts, modulus).reshape(-1, 1)

    def _uniforms(
        self, seeds: NDArray[np.uint32], tokens: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        if not (keys := self._keys):
            return _twister.to_uniform(_twister.words_at(seeds.ravel(), tokens))
        drawn = [
            _philox.uniforms(key, np.ascontiguousarray(seeds[:, 4 * i : 4 * i + 4]), tokens)
            for i, key in enumerate(keys)
        ]
        return (
            drawn[0] if len(keys) == 1 else _philox.dual_pivots(drawn[0], drawn[1], self.dual_share)
        )


def as_watermark(
    key: int | Watermark, scheme: str | None, context_width: int | None, vocab_size: int | None
) -> Watermark:
    """Resolve the four arguments by which the top-level functions name a watermark."""
    if not isinstance(key, Watermark):
        return Watermark(key, scheme or "vllm", context_width=context_width, vocab_size=vocab_size)
    if (scheme, context_width, vocab_size) != (None, None, None):
        raise InputError(
            "a Watermark already holds its scheme, width and vocabulary size; omit them"
        )
    return key


@jit()
def _first_rows(rows: NDArray[np.uint32]) -> NDArray[np.int64]:
    """For each row, the index of the first row equal to it, in linear time by open addressing."""
    bits = 1
    while 1 << bits < 2 * len(rows):
        bits += 1
    table = np.full(1 << bits, -1, np.int32)
    first = np.empty(len(rows), np.int64)
    for t in range(len(rows)):
        code = np.uint64(0)
        for j in range(rows.shape[1]):
            code = (code + rows[t, j]) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(code >> np.uint64(64 - bits))
        while table[slot] >= 0:
            equal = True
            for j in range(rows.shape[1]):
                equal &= rows[table[slot], j] == rows[t, j]
            if equal:
                break
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            table[slot] = t
        first[t] = table[slot]
    return first
