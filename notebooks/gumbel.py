# %% [markdown]
# # The Gumbel-max watermark
#
# How can a watermark leave a model's word frequencies unchanged, and still be found? This chapter
# builds Aaronson's Gumbel-max watermark in a few lines. You will see why it is unbiased, what
# trace it leaves, and the two things that spoil the trace: edits and repetition.

# %% tags=["parameters"]
draws = 40_000  # sampled tokens
keys = 4000  # random keys for the test on looping text
seed = 0  # for all sampling

# %% tags=["hide-input"]
import numpy as np
from scipy import stats

from wmloc import Watermark, plots
from wmloc import chapter as check
from wmloc.chapter import glue, show
from wmloc.methods import gamma_test
from wmloc.theory import TokenLaw

rng = np.random.default_rng(seed)

# %% [markdown]
# ## The decoder
#
# At each step the model has a next-token distribution $P = (P_w)$ over its vocabulary. Give every
# token $w$ its own uniform number $U_w$, and choose
#
# $$
# w^* = \arg\max_w \frac{\log U_w}{P_w}.
# $$
#
# Think of a race. The time $-\log(U_w) / P_w$ is exponential with rate $P_w$, and the first to
# finish wins. Among independent exponential times, each is first with probability proportional to
# its rate. So $w^*$ has exactly the law $P$, and the decoder is called *unbiased*.
#
# The watermark lies in where the $U_w$ come from. They are computed from a secret key and the
# previous $m$ tokens, the *context*. To anyone without the key they look random. Below we give the
# real keyed function many different contexts, and always the same $P$.

# %%
P = np.array([0.55, 0.25, 0.12, 0.06, 0.02])
watermark = Watermark(key=2026, scheme="vllm", context_width=4)

U = np.array(
    [watermark.noise(context, len(P)) for context in rng.integers(50_000, size=(draws, 4))]
)
chosen = np.argmax(np.log(U) / P, axis=1)

frequency = np.bincount(chosen, minlength=len(P)) / draws
check.close(
    "Each token is chosen with its own probability", frequency, P, 4 * np.sqrt(P * (1 - P) / draws)
)

# %% [markdown]
# A green box like this is an assertion: if it failed, the book would not build. Where a value is
# simulated, the tolerance is four standard errors unless we say otherwise.
#
# ## The pivot
#
# The verifier can recompute the $U_w$ from the text and the key. It needs only one of them at each
# position, the number of the token that is actually there:
#
# $$
# Y_t = U_{t, w_t}.
# $$
#
# A person picks $w_t$ without seeing the numbers, so $Y_t$ is uniform, *whatever they write*. A
# statistic whose null law does not depend on the unknowns is called a *pivot*. The decoder,
# however, favours tokens with a large $U_w$.
#
# ```{prf:lemma} B.1 in the paper: the law of a surviving pivot
# :label: lemma-b-1
# :nonumber:
#
# If the token is chosen by the decoder from the distribution $P$, its pivot has the distribution
# function and density
#
# $$
# F_P(y) = \sum_w P_w \, y^{1/P_w}, \qquad f_P(y) = \sum_w y^{1/P_w - 1}.
# $$
# ```
#
# To see why, go back to the race. The winning time $E$ is exponential with rate $\sum_w P_w = 1$,
# and independent of who wins. If $w$ wins, then $-\log(Y) / P_w = E$. So $Y = R^{P_w}$ for a
# uniform $R = e^{-E}$, and $\Pr(Y \le y \mid w) = y^{1/P_w}$. Averaging over $w$ gives the lemma.

# %%
watermarked = U[np.arange(draws), chosen]
by_a_person = U[np.arange(draws), rng.choice(len(P), draws, p=P)]

law, band = TokenLaw(P), stats.kstwo(draws).isf(1e-4)  # a 99.99% band for the largest gap
check.close(
    "A person's pivots are uniform", stats.kstest(by_a_person, "uniform").statistic, 0, band
)
gap = stats.kstest(watermarked, law.cdf).statistic
check.close("The decoder's pivots follow the lemma", gap, 0, band, covers="Lemma B.1")

# %% tags=["hide-input"]
fig, (left, right) = plots.figure(2, x="pivot y", y="density")
y = np.linspace(0, 1, 400)
left.hist(watermarked, 40, density=True, alpha=0.45, label="decoder")
left.hist(by_a_person, 40, density=True, histtype="step", color=plots.GREY, label="person")
left.plot(y, law.density(y), color="black", label="Lemma B.1")
left.legend(title="all tokens")
for colour, chance in zip(plots.ramp(3), (0.9, 0.25, 0.05), strict=True):
    right.plot(y, y ** (1 / chance - 1) / chance, color=colour, label=f"{chance}")
right.legend(title="given a token of probability")
right.set_ylim(0, 10)
show(
    fig,
    "Left: sampled pivots against the lemma. Right: the less likely the chosen token, the nearer "
    "to 1 its pivot must be.",
    alt="A rising histogram matches its curve. Densities for rarer tokens peak more sharply at 1.",
)

# %% [markdown]
# The right panel holds the idea behind the whole book. A token that was almost certain wins with
# almost any $U_w$, and says nothing. An unlikely token wins only with $U_w$ very near 1. **The
# evidence is in the rare tokens.**
#
# ## One edit erases m + 1 positions
#
# Change the token at position $t$. Its pivot now belongs to a token that the decoder did not
# choose. The next $m$ tokens are untouched, but their contexts hold the changed token, so the
# verifier computes other numbers than the decoder used.

# %%
original = rng.integers(50_000, size=20)
edited = original.copy()
edited[8] += 1

changed = np.flatnonzero(watermark.pivots(edited).values != watermark.pivots(original).values)
print("pivots changed at positions", changed)
check.close("A substitution changes m + 1 pivots", len(changed), watermark.context_width + 1, 0)

# %% [markdown]
# So a short context survives editing better. Why not take $m = 1$? Because short contexts repeat.
#
# ## Repeated contexts
#
# When a context comes again, so do its numbers. That harms both sides.
#
# The *generator* would tend to make the same choice again, and loop. So it masks the watermark at
# a repeated context, and samples in the ordinary way.
#
# The *verifier* would count one lucky draw many times. Take a human text that repeats one
# sentence, and test it under many keys. We use the simplest test, on the sum of $-\log(1 - Y_t)$,
# which is exact for independent pivots.

# %%
looping = np.tile(rng.integers(50_000, size=10), 40)
every, first = [], []
for key in rng.integers(2**62, size=keys):
    pivots = Watermark(key).pivots(looping)
    every.append(gamma_test(pivots.values).p_value)
    first.append(gamma_test(pivots.evidence).p_value)  # NaN at each repeated context

room = 4 * np.sqrt(0.01 * 0.99 / keys)
check.close(
    "Counting each context once, a 1% test rejects 1%", np.mean(np.less(first, 0.01)), 0.01, room
)
check.at_least("Counting every token, it rejects far more", np.mean(np.less(every, 0.01)), 0.1)

# %% tags=["hide-input"]
glue(naive=f"{np.mean(np.less(every, 0.01)):.0%}")
fig, ax = plots.figure(height=2.7, x="stated false-alarm rate", y="share of keys that reject")
ax.ecdf(every, color=plots.ORANGE, ls="--", label="every token")
ax.ecdf(first, label="each context once")
ax.plot([0, 1], [0, 1], ":", color="black", label="as stated")
ax.legend()
show(
    fig,
    "False alarms on one looping human text.",
    alt="Counting each context once follows the diagonal. Counting every token jumps far above it.",
)

# %% [markdown]
# Counting every token accuses this innocent text under {glue:text}`naive` of keys. So `wmloc`
# always scores the first occurrence of a context, and only that.
#
# ## What these checks do not show
#
# Unbiasedness is an average over the random numbers. With one key and one prompt, the decoder
# gives the same answer every time. We also treat the keyed function as if it were random. The
# checks agree with that, but cannot prove it.
#
# ## Exercises
#
# ```{exercise}
# :label: gumbel-1
#
# Show that a surviving pivot has mean $\sum_w P_w / (1 + P_w)$. Which $P$ makes it smallest?
# ```
#
# ```{solution-start} gumbel-1
# :class: dropdown
# ```
#
# Given $w$, the mean of $R^{P_w}$ is $1 / (1 + P_w)$. That is at least $1/2$, with equality only
# for a certain token, where the watermark leaves no trace.

# %%
error = watermarked.std() / np.sqrt(draws)
check.close("The mean pivot", watermarked.mean(), np.sum(P / (1 + P)), 4 * error)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: gumbel-2
#
# How many pivots does a *deletion* change, among the tokens that remain?
# ```
#
# ```{solution-start} gumbel-2
# :class: dropdown
# ```
#
# The $m$ that follow. No foreign token is put in, so it is one fewer than for a substitution.

# %%
before = np.delete(watermark.pivots(original).values, 8)
after = watermark.pivots(np.delete(original, 8)).values
check.close("A deletion changes m pivots", np.sum(before != after), watermark.context_width, 0)

# %% [markdown]
# ```{solution-end}
# ```
