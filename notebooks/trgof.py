# %% [markdown]
# # Detection without knowing the model
#
# The likelihood-ratio test needs $p$, $q$ and $\alpha$. Can a test that knows none of them reach
# the same boundary? Tr-GoF, a truncated goodness-of-fit test, does. This chapter shows how, and
# why its textbook threshold should not be used on a real document.

# %% tags=["parameters"]
q = 0.3  # the dominant token leaves a mass of order n^-q
alpha = 0.4  # there are n^alpha light tokens
trials = 1000  # simulated texts for each point
seed = 0  # for the simulations

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import stats

from wmloc import chapter as check
from wmloc import methods, plots, simulate
from wmloc.chapter import glue, show, table

rng = np.random.default_rng(seed)

# %% [markdown]
# ## The statement
#
# Let $F_n(x)$ be the share of pivots within $x$ of 1. Under the null it is about $x$. A watermark
# makes it too large at *some* depth $x$, but we do not know which. So Tr-GoF looks at all of them:
#
# $$
# S_n = n \sup_x K_s^+\big(F_n(x),\ x\big).
# $$
#
# Here $K_s^+$ measures how far one coin's bias exceeds another's. It is 0 unless $F > x$, and
# then
#
# $$
# K_s^+(F, x) = \frac{1 - F^s x^{1-s} - (1 - F)^s (1 - x)^{1-s}}{s(1 - s)}.
# $$
#
# For $s = 2$ that is $(F - x)^2 / \{2x(1 - x)\}$, half a squared $z$-score, and as $s \to 1$ it
# is the Kullback–Leibler divergence. The search is *truncated*: of the pivots within $1/n$ of 1,
# only the least extreme sets a depth. The paper takes this test, and Lemmas B.12 and B.14, from
# earlier work that it credits to Li and co-authors and to Jager and Wellner.
#
# ```{prf:theorem} 4.4 in the paper: Tr-GoF reaches the detection boundary
# :label: theorem-4-4
# :nonumber:
#
# Take Assumptions 4.1 to 4.3, and $s \in [-1, 2]$. If $\max\{p + q,\ 2p + q - \alpha\} < 1$, the
# test that rejects when $S_n$ exceeds $(1 + \delta) \log\log n$, for a fixed $\delta > 0$,
# achieves detection.
# ```
#
# ## Step 1: looking everywhere costs little
#
# ```{prf:lemma} B.12 in the paper: Tr-GoF under the null
# :label: lemma-b-12
# :nonumber:
#
# Without a watermark, $\Pr(S_n > (1 + \delta) \log\log n) \to 0$ for every $\delta > 0$.
# ```
#
# Depths within a constant factor of each other give nearly the same $z$-score. So there are about
# $\log n$ separate looks, and the largest of that many half-squared scores is about $\log\log n$.
#
# That grows very slowly, and the limit is as slow to arrive. `wmloc` computes the null law at
# finite $n$, so we can see what the asymptotic threshold really does.

# %%
sizes, family = [30, 100, 400, 2000], [2, 1, 0.5, 0, -1]
rates = np.array(
    [[methods.trgof_p_value(2 * np.log(np.log(n)), n, s=s) for n in sizes] for s in family]
)
check.at_most(
    "The false-alarm rate falls at each greater length",
    np.diff(rates),
    0,
    covers="Lemma B.12",
)

# %% tags=["hide-input"]
table(
    pd.DataFrame(rates, pd.Index(family, name="s"), [f"n = {n:,}" for n in sizes]),
    "The exact chance of a false alarm at the threshold 2 log log n.",
)
glue(rate=f"{rates[0, 2]:.0%}")

# %% [markdown]
# With $s = 2$ and 400 tokens, that threshold accuses {glue:text}`rate` of human texts. So
# `wmloc.methods.trgof` reports a p-value from the finite-$n$ law. We test those p-values on
# simulated null texts.

# %%
null = np.sort(rng.random((4 * trials, 400)))
levels = np.array([0.01, 0.05, 0.2])
for s in (2, 1, -1):
    statistics = 400 * methods.divergence(np.arange(1, 401) / 400, null, s)
    statistics[:, :-1][null[:, 1:] <= 1 / 400] = 0  # the truncation
    cuts = [methods.trgof_critical_value(400, s=s, false_alarm=level) for level in levels]
    seen = (statistics.max(axis=1)[:, None] > cuts).mean(axis=0)
    room = 4 * np.sqrt(levels * (1 - levels) / len(null))
    check.close(
        f"With s = {s}, false alarms come at the stated rate",
        seen,
        levels,
        room,
    )

# %% [markdown]
# ## Step 2: one depth shows the excess
#
# A watermark adds about $n^{-p-q}$ to $F_n(x)$, for any $x$ on the flat stretch of {doc}`tails`.
# The noise there is small.
#
# ```{prf:lemma} B.13 in the paper: concentration of one tail count
# :label: lemma-b-13
# :nonumber:
#
# Under mixing, at a depth $x = n^{-u}$ with $u < 1$ where $E F_n(x)$ is of order $x$, $F_n(x)$
# strays from its mean by at most the order of $\sqrt{x/n}\, \log n$, with high probability.
# ```
#
# This is Bernstein's inequality for mixing sequences. We check the scale on the bursty simulation.

# %%
u, short = 0.6, [1e3, 1e7]
setting = {"p": 0.45, "q": 0.3, "alpha": 0.4, "trials": 4 * trials, "rng": rng}
spread = [sum(simulate.tail_counts(n, [n**-u], **setting)).std() / n for n in short]
check.exponent(
    "The noise in F has the order √(x/n)", short, spread, -(1 + u) / 2, covers="Lemma B.13"
)

# %% [markdown]
# Take $x$ just above $n^{-p-q}$ if $p < \alpha$, and $x = n^{-(\alpha + q)}$ otherwise. The
# squared ratio of excess to noise is then nearly $n^{1-p-q}$ in the first case, and
# $n^{1 + \alpha - q - 2p}$ in the second. Those are the powers in $nH^2$. Inside the boundary they
# outgrow $\log\log n$, which settles $s = 2$.
#
# ## Step 3: the other divergences follow
#
# ```{prf:lemma} B.14 in the paper: comparison of divergences
# :label: lemma-b-14
# :nonumber:
#
# For $0 < x < F < 1$ and $s \le 2$, $K_s^+(F, x) \ge K_2^+(F, x)\, [\,x + (1 - x)(x/F)^{2-s}\,]$.
# For $s = 1$ the factor is at least $x / F$.
# ```
#
# All the $K_s$ vanish with their first derivative at $F = x$, so it is enough to compare second
# derivatives. At the depths of step 2, $F / x$ stays bounded, and only a constant is lost.

# %%
x, step = np.meshgrid(np.geomspace(1e-8, 0.9, 80), np.geomspace(1e-6, 0.99, 80))
F = x + step * (1 - x)
margins = [
    methods.divergence(F, x, s) / methods.divergence(F, x, 2) / (x + (1 - x) * (x / F) ** (2 - s))
    for s in (-1, 0, 0.5, 1, 1.5)
]
check.at_least(
    "Each divergence is above its bound (as a ratio)", margins, 1, 1e-6, covers="Lemma B.14"
)

# %% [markdown]
# ## Power across the boundary
#
# We compare Tr-GoF with the Gamma test, which sums $-\log(1 - Y_t)$ and is what vLLM's detector
# uses. To reach long texts, we search a grid of depths and draw only the counts. Each test gets
# its 5% threshold from simulated null texts. The sum of so many terms is as good as normal, so we
# draw it that way.


# %%
def powers(n, p):
    depths = np.geomspace(1 / n, 0.5, 80)
    bins = np.diff(depths, prepend=0, append=1)
    null = rng.multinomial(n, bins, 4 * trials).cumsum(axis=1)[:, :-1]
    marked = sum(
        simulate.tail_counts(n, depths, p=p, q=q, alpha=alpha, trials=trials, bursts=False, rng=rng)
    )
    without, with_ = (methods.divergence(c / n, depths, 2).max(axis=1) for c in (null, marked))

    pair = simulate.regimes(n, p=p, q=q, alpha=alpha)
    x = np.geomspace(1e-6 / n**2, 1, 3000)  # the mean of -log(1 - Y) is the integral of tail / x
    gain = np.mean([np.trapezoid(z.law.tail(x) - x, np.log(x)) for z in pair])
    shift = np.sqrt(n) * pair[0].fraction * gain
    return np.mean(with_ > np.quantile(without, 0.95)), stats.norm.sf(stats.norm.isf(0.05) - shift)


edge = min(1 - q, (1 + alpha - q) / 2)
lengths, ps = [10**4, 10**8, 10**15], np.linspace(0, 0.9, 19)
power = np.array([[powers(n, p) for p in ps] for n in lengths])

inside, outside, room = (
    ps <= edge - 0.1,
    ps >= edge + 0.15,
    4 * np.sqrt(0.05 * 0.95 * 1.25 / trials),
)
check.close(
    "Inside the boundary, Tr-GoF's power tends to 1",
    power[-1, inside, 0],
    1,
    0.01,
    covers="Theorem 4.4",
)
check.close(
    "Outside, it tends to the test's level", power[-1, outside, 0], 0.05, room, covers="Theorem 4.1"
)

# %% tags=["hide-input"]
fig, axes = plots.figure(2, x="p", y="power at level 5%", sharey=True)
for test, (ax, name) in enumerate(zip(axes, ("Tr-GoF, s = 2", "Gamma test"), strict=True)):
    for n, values, colour in zip(lengths, power[:, :, test], plots.ramp(3), strict=True):
        ax.plot(ps, values, "o-", color=colour, label=f"n = {plots.power(n)}")
    ax.axvline(edge, color="black", ls="--", label="Theorem 4.1")
    ax.set_title(name)
ax.legend()
show(
    fig,
    f"Power at q = {q} and α = {alpha}.",
    alt="Tr-GoF keeps its power almost up to the boundary. The Gamma test loses it much earlier.",
)

# %% [markdown]
# The Gamma test gives up long before the boundary. It adds in the noise of all $n$ pivots, while
# the signal sits in a few.
#
# ## What these checks do not show
#
# Lemma B.12 is a limit that no computer reaches; we saw only the direction. The power curves use
# calibrated thresholds and independent positions. And on a short, unedited text the signal is
# dense, so the Gamma test may well be the better one.
#
# ## Exercises
#
# ```{exercise}
# :label: trgof-1
#
# Find the Gamma test's own boundary. Its sum gains about $n^{1-p-q}$, up to a logarithm. What is
# its noise?
# ```
#
# ```{solution-start} trgof-1
# :class: dropdown
# ```
#
# The noise is $\sqrt n$, so it needs $p + q < 1/2$, whatever $\alpha$ is. The logarithm carries it
# a little further at finite $n$.

# %%
for n, values in zip(lengths, power[:, :, 1], strict=True):
    half = np.interp(0, stats.norm.isf(np.minimum(values, 1 - 1e-16)), ps)
    print(f"n = {plots.power(n)}: half the power is gone at p + q = {half + q:.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: trgof-2
#
# Try both tests on two texts of 400 pivots: one with six strong pivots, and one where all are
# slightly raised.
# ```
#
# ```{solution-start} trgof-2
# :class: dropdown
# ```
#
# Tr-GoF suits the first, and the sum suits the second.

# %%
even = (np.arange(400) + 0.5) / 400
for name, Y in (("sparse", np.r_[even[:-6], np.full(6, 0.9999)]), ("dense", even**0.8)):
    print(
        f"{name}: Tr-GoF p = {methods.trgof(Y, s=1).p_value:.1e}, Gamma p = "
        f"{methods.gamma_test(Y).p_value:.1e}"
    )

# %% [markdown]
# ```{solution-end}
# ```
