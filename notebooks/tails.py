# %% [markdown]
# # The far tail of a pivot
#
# To point at a token, we must know how often a surviving pivot lands very near 1, where null
# pivots are scarce. This chapter finds that chance. The next four chapters all rest on it.

# %% tags=["parameters"]
q = 0.3  # the dominant token leaves a mass of order n^-q
alpha = 0.4  # there are n^alpha light tokens
r = 0.1  # and n^r core tokens
draws = 40_000  # simulated pivots
seed = 0  # for the simulation

# %% tags=["hide-input"]
import numpy as np

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import show
from wmloc.theory import Regime, tail_exponent

rng = np.random.default_rng(seed)

# %% [markdown]
# ## The statement
#
# ```{prf:lemma} B.6 in the paper: pivot tails
# :label: lemma-b-6
# :nonumber:
#
# Take Assumptions 4.1 and 4.2 of {doc}`model`, and any $u > 0$. A null pivot exceeds $1 - n^{-u}$
# with probability $n^{-u}$. For a surviving pivot,
#
# $$
# \Pr(Y > 1 - n^{-u} \mid \theta = 1) \asymp \begin{cases}
# n^{-u} + n^{-q} & \text{if } u < \alpha + q, \\
# n^{\alpha - u} & \text{if } u \ge \alpha + q.
# \end{cases}
# $$
# ```
#
# ## Step 1: what one token adds
#
# Write $x = n^{-u}$. By Lemma B.1, a token of probability $P$ adds $P\,\{1 - (1 - x)^{1/P}\}$ to
# the tail. That is awkward, but close to something simple.
#
# ```{prf:lemma} B.10 in the paper: the helper inequality
# :label: lemma-b-10
# :nonumber:
#
# For $x \le 1/2$ and any $P \in (0, 1]$, this term lies between two constants times $\min(x, P)$.
# ```
#
# The term cannot exceed the token's own mass $P$. Nor can it exceed $x$, by Bernoulli's
# inequality. And as $(1 - x)^{1/P} \le e^{-x/P}$, it is at least $1 - 1/e$ times the smaller of
# the two. The paper leaves the constants open; these are the best ones.

# %%
x, P = np.meshgrid(np.geomspace(1e-12, 0.5, 200), np.geomspace(1e-12, 1, 200))
ratio = -P * np.expm1(np.log1p(-x) / P) / np.minimum(x, P)
check.at_most("The term is at most min(x, P)", ratio, 1, 1e-12, covers="Lemma B.10")
check.at_least("It is at least (1 − 1/e) min(x, P)", ratio, 1 - 1 / np.e, covers="Lemma B.10")

# %% [markdown]
# ## Step 2: add up the tokens
#
# So the tail is about $\sum_w \min(x, P_w)$.
#
# - The dominant token adds $x$, just as a null pivot would.
# - While $x$ is larger than a light token's probability $n^{-(\alpha+q)}$, the light tokens add
#   their whole mass, $n^{-q}$.
# - Once $x$ is smaller, each adds only $x$, and together they add $n^\alpha x$.
# - The core never adds more than the order of the light tokens.

# %%
lengths, u = [1e4, 1e8, 1e20, 1e60, 1e90], np.linspace(0.025, 1.2, 48)
tails = np.array([Regime(n, p=0, q=q, alpha=alpha, r=r).law.tail(n**-u) for n in lengths])

for branch, side in (("before", u < alpha + q), ("after", u >= alpha + q)):
    predicted = tail_exponent(u[side], q, alpha)
    check.exponent(
        f"The tail {branch} u = α + q", lengths, tails[:, side], predicted, covers="Lemma B.6"
    )

# %% tags=["hide-input"]
fig, ax = plots.figure(height=3.4, x="u", y="log of the tail / log n")
for n, values, colour in zip(lengths, tails, plots.ramp(len(lengths)), strict=True):
    ax.plot(u, np.log(values) / np.log(n), color=colour, label=f"n = {plots.power(n)}")
ax.plot(u, tail_exponent(u, q, alpha), "k--", label="Lemma B.6")
ax.plot(u, -u, ":", color=plots.GREY, label="a null pivot")
ax.set_xticks([0, q, alpha + q, 1], ["0", "q", "α + q", "1"])
ax.legend(ncols=2)
show(
    fig,
    "The exact power of n in a surviving pivot's tail.",
    alt="The tail follows the null line until q, stays flat until alpha plus q, then falls "
    "parallel to it.",
)

# %% [markdown]
# The flat stretch is what makes discovery possible. Between $u = q$ and $u = \alpha + q$, raising
# the threshold sheds null pivots and costs almost no light tokens. After the kink both tails fall
# together, so the advantage stops growing at a factor $n^\alpha$.
#
# These curves come from a formula. To be sure that it describes the decoder, we also run the race
# itself on a whole vocabulary.

# %%
law = Regime(10_000, p=0, q=q, alpha=alpha, r=r).law
P = np.repeat(law.probabilities, law.counts.astype(int))
U = rng.random((draws, len(P)))
Y = U[np.arange(draws), np.argmax(np.log(U) / P, axis=1)]

areas = 10_000 ** -np.linspace(0.1, 0.9, 9)
exact = law.tail(areas)
seen = (1 - areas[:, None] < Y).mean(axis=1)
check.close("The decoder has these tails", seen, exact, 4 * np.sqrt(exact * (1 - exact) / draws))

# %% [markdown]
# ## What these checks do not show
#
# A real model has no single light level, so its tail bends smoothly and has no flat stretch. The
# formula $\sum_w \min(x, P_w)$ still holds, up to the same constants.
#
# ## Exercises
#
# ```{exercise}
# :label: tails-1
#
# Show that a surviving pivot's tail is never more than the vocabulary size times the null tail,
# and that this is reached as $x \to 0$.
# ```
#
# ```{solution-start} tails-1
# :class: dropdown
# ```
#
# Each token adds at most $x$, and exactly $x$ in the limit.

# %%
check.close("The largest advantage", law.tail(1e-14) / 1e-14, law.counts.sum(), 1e-6)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: tails-2
#
# What is left of the flat stretch at $\alpha = 0$?
# ```
#
# ```{solution-start} tails-2
# :class: dropdown
# ```
#
# Nothing. The tail has the power $-u$ throughout, and exceeds the null tail by a constant factor
# at most.

# %%
fixed = [Regime(n, p=0, q=q, alpha=0).law.tail(n**-u) for n in lengths]
check.exponent("With a fixed vocabulary the power is −u", lengths, fixed, -u)

# %% [markdown]
# ```{solution-end}
# ```
