# %% [markdown]
# # SPOT is adaptive, and nearly the best
#
# The threshold in {doc}`discovery` was placed with $p$, $q$ and $\alpha$ in hand.
# {doc}`SPOT <spot>` has only the pivots. Does it find the right place, and how much does it lose
# by having to look?

# %% tags=["parameters"]
p = 0.2  # a share of order n^-p survives
q = 0.3  # the dominant token leaves a mass of order n^-q
alpha = 0.6  # there are n^alpha light tokens
trials = 1000  # simulated texts for each length
seed = 0  # for the simulations

# %% tags=["hide-input"]
import numpy as np

from wmloc import chapter as check
from wmloc import methods, plots, simulate
from wmloc.chapter import glue, show
from wmloc.theory import Regime

rng = np.random.default_rng(seed)
point = {"p": p, "q": q, "alpha": alpha}

# %% [markdown]
# ## The statements
#
# ```{prf:theorem} 4.5 in the paper: SPOT reaches the discovery boundary
# :label: theorem-4-5
# :nonumber:
#
# Take Assumptions 4.1 to 4.3. Run SPOT with the level $\lambda_n = C_1 / \log n$, the slack
# $\eta_n = C_2 / (\log n)^2$, and a grid of order $(\log n)^a$ points, $a \ge 1$, that lies inside
# $(0, 1)$ and has $p + q$ in its interior. Let the fraction's estimate be within a multiple of
# $\eta_n$ of the truth, except with probability $o(1/n)$.
#
# If $p < \alpha$ and $p + q < 1$, then SPOT achieves discovery.
# ```
#
# ```{prf:theorem} 4.6 in the paper: SPOT makes nearly the most discoveries
# :label: theorem-4-6
# :nonumber:
#
# In the same setting, SPOT's mFDR is at most a constant times $\lambda_n$, up to $o(1)$. Its ETP
# is at least a constant share of the largest ETP of any rule that treats all positions alike and
# has mFDR at most $\lambda_n$.
# ```
#
# The plan is to study an oracle that knows the expected counts, and then to show that SPOT stays
# close to it.
#
# ## Step 1: where the oracle stops
#
# Replace the counts in SPOT's estimate by their means. In our model the result, $T(u)$, is the
# exact mFDR of the threshold $1 - n^{-u}$.
#
# ```{prf:lemma} B.17 in the paper: where the oracle stops
# :label: lemma-b-17
# :nonumber:
#
# Near $u = p + q$, $T(u) \asymp n^{-u} / (n^{-u} + n^{-p-q})$. So $T$ reaches $\lambda_n$ at
#
# $$
# u = p + q + \frac{\log\log n}{\log n}
# + O\!\left(\frac{1}{\log n} + \text{the grid's spacing}\right).
# $$
# ```
#
# On the flat stretch of {doc}`tails` the true discoveries are fixed, and the false ones fall like
# $n^{-u}$. They balance at $p + q$. To gain a further factor of $\log n$, we must go on by
# $\log\log n / \log n$.
#
# In our model we can name the constant in the remainder too. The expected number of surviving
# light tokens is $c\,n^{1-p-q}$, and the remainder tends to $\log(1/c) / \log n$.

# %%
huge = np.geomspace(1e4, 1e96, 24)
stops = np.array(
    [-np.log(Regime(n, **point).best_rule(1 / np.log(n)).area) / np.log(n) for n in huge]
)
remainder = (stops - p - q) * np.log(huge) - np.log(np.log(huge))
model = Regime(huge[-1], **point)
c = model.fraction_scale * model.residual_scale * (1 - model.core_share)
check.close(
    "Times log n, the remainder tends to log(1/c)",
    remainder[-1],
    np.log(1 / c),
    0.02,
    covers="Lemma B.17",
)
check.at_most("It is bounded at every length", np.abs(remainder), 2, covers="Lemma B.17")

# %% [markdown]
# ## Step 2: the counts are close to their means
#
# ```{prf:lemma} B.15 in the paper: concentration over the grid
# :label: lemma-b-15
# :nonumber:
#
# Except with probability $o(1/n)$, every count on the grid is within a factor
# $1 \pm c / (\log n)^2$ of its mean.
# ```
#
# ```{prf:lemma} B.16 in the paper: SPOT's estimate is stable
# :label: lemma-b-16
# :nonumber:
#
# Except with probability $o(1/n)$, $|\hat T(u) - T(u)| \le \eta_n / 2$ on the whole grid.
# ```
#
# Even the highest threshold has at least of order $n^{1 - u_{\max}}$ pivots above it. A power of
# $n$ beats any power of $\log n$, so Bernstein's inequality and a union bound give the first
# lemma. The second follows because $\hat T$ is a ratio of such quantities. It also needs the
# fraction's error to be a *small* multiple of $\eta_n$. A larger multiple changes only the
# constant, and the theorems stand.
#
# We record the worst error in each simulated text, on a grid that ends at $u = 0.65$. That is a
# little past where SPOT stops in the longest texts. On a grid up to 0.98, even those would be too
# short.

# %%
lengths = [10**k for k in range(3, 19, 3)]
count_error, proxy_error = [], []
for n in lengths:
    areas = float(n) ** -np.linspace(0.05, 0.65, round(3 * np.log(n)))
    pair = simulate.regimes(n, **point)
    nulls = (1 - pair[0].fraction) * n * areas
    mean = nulls + sum(z.threshold_rule(areas).true for z in pair) / 2
    seen = sum(simulate.tail_counts(n, areas, **point, trials=trials, bursts=False, rng=rng))
    count_error.append(np.abs(seen / mean - 1).max())
    # The crudest estimate of the fraction, 0, is accurate enough here: see the exercises.
    proxy_error.append(np.abs(n * areas / np.maximum(seen, 1) - nulls / mean).max())

slack = 1 / np.log(np.array(lengths, float)) ** 2
check.at_most(
    "At the largest n, each count's relative error is under 1 / (log n)²",
    count_error[-1],
    slack[-1],
    covers="Lemma B.15",
)
check.at_most(
    "And the estimate's error is under half of that",
    proxy_error[-1],
    slack[-1] / 2,
    covers="Lemma B.16",
)

# %% tags=["hide-input"]
fig, ax = plots.figure(height=2.8, x="length n", y="largest error")
ax.loglog(lengths, count_error, "o-", label="relative error of a count")
ax.loglog(lengths, proxy_error, "s-", label="error of the estimated mFDR")
ax.loglog(lengths, slack, "k--", label="slack, 1 / (log n)²")
ax.legend()
show(
    fig,
    f"The worst case over the grid and over {trials:,} texts.",
    alt="Both errors fall as powers of n, and cross the slowly falling slack only at huge n.",
)

# %% [markdown]
# A power beats a logarithm, but look at where. The slack does not cover the worst errors at any
# length that a text will ever have.
#
# ## Step 3: so SPOT stops where the oracle does
#
# Once the errors are under the slack, SPOT's choice lies between the oracle's choices at two
# nearby levels. Both have $\mathrm{ETP} \asymp n^{1-p-q}$ and an mFDR of order $\lambda_n$. That
# is Theorem 4.5.
#
# For Theorem 4.6, note that no rule with a small mFDR can find more than that order. The light and
# core tokens supply only $n^{1-p-q}$ discoveries, and dominant tokens cannot be had without far
# more null ones.
#
# Now we run SPOT itself, with $C_1 = C_2 = 1$ and no fallback.

# %%
n = np.array(lengths, float)
level = 1 / np.log(n)
options = {"trials": trials, "seed": rng, "constants": [1], "fallback": False, "bursts": False}
runs = [
    simulate.discovery_error(n=k, **point, slack=s, **options)
    for k, s in zip(lengths, slack, strict=True)
]
chosen, mfdr, true = (
    np.array([getattr(run, name)[0] for run in runs]) for name in ("exponent", "mfdr", "true")
)

c = np.mean([z.fraction_scale * (1 - z.core_share) for z in pair])  # as in step 1
predicted = p + q + (np.log(np.log(n)) + np.log(1 / c)) / np.log(n)
spacing = np.array([np.diff(methods.spot_grid(k, "simulation"))[0] for k in n])
check.close(
    "SPOT stops at p + q + (log log n + log(1/c)) / log n",
    chosen[1:],
    predicted[1:],
    (slack + spacing)[1:],
    covers="Theorem 4.5",
)
check.at_most(
    "Its mFDR is within the level", (mfdr / level)[1:], 1, covers="Theorem 4.5, Theorem 4.6"
)
check.close("It ends by always selecting something", runs[-1].silence, 0, 0, covers="Theorem 4.5")

best = [[z.best_rule(1 / np.log(k)) for z in simulate.regimes(k, **point)] for k in n]
share = true / [np.mean([rule.true if rule else np.nan for rule in rules]) for rules in best]
check.at_least(
    "It makes at least half of the best rule's discoveries", share[1:], 0.5, covers="Theorem 4.6"
)

# %% tags=["hide-input"]
fig, axes = plots.figure(3, height=2.9, x="length n", y="chosen exponent")
style = plots.METHODS["SPOT-plugin"] | {"label": "SPOT"}
for ax, values, target, label in zip(
    axes,
    (chosen, mfdr, share),
    (predicted, level, np.ones(len(n))),
    ("predicted", "level", "best rule"),
    strict=True,
):
    ax.semilogx(n, values, **style)
    ax.semilogx(n, target, "k--", label=label)
    ax.legend()
axes[1].set(ylabel="mFDR", ylim=0)
axes[2].set(ylabel="share of true discoveries", ylim=(0, 1.1))
show(
    fig,
    "SPOT against its three guarantees. The checks leave out the shortest length, which has "
    "too few surviving light tokens.",
    alt="The chosen exponent tracks its prediction, the mFDR stays under the level, and the "
    "share approaches 1.",
)
glue(share=f"{share[-1]:.0%}", mfdr=f"{mfdr[-1]:.1%}")

# %% [markdown]
# The theorem promises some constant share. Here it reaches {glue:text}`share`, because the flat
# stretch forgives a threshold that is a little too high. The price is in the level: $1 / \log n$
# falls so slowly that the mFDR is still {glue:text}`mfdr` at the right edge.
#
# ## What these checks do not show
#
# We looked at one point well inside the region, with independent positions. A probability of
# $o(1/n)$ cannot be seen in any simulation. And "best" means best among rules that treat every
# position alike, on its pivot alone.
#
# ## Exercises
#
# ```{exercise}
# :label: adaptive-1
#
# Show that for $p > 0$ the estimate $\hat\varepsilon = 0$ meets the theorem's condition. From what
# length on is its error under the slack?
# ```
#
# ```{solution-start} adaptive-1
# :class: dropdown
# ```
#
# Its error is $\varepsilon_n \asymp n^{-p}$, which ends up below $1 / (\log n)^2$. So in the limit
# the estimate is not needed at all. It matters in real texts, where $\varepsilon$ is not small.

# %%
sizes = np.geomspace(10, 1e100, 2000)
for exponent in (0.1, 0.2, 0.5):
    too_big = 0.5 * sizes**-exponent > 1 / np.log(sizes) ** 2
    print(f"p = {exponent}: from about n = {plots.power(sizes[too_big].max(initial=10))}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: adaptive-2
#
# Run SPOT where $p > \alpha$. Does it make false claims, or does it stay silent?
# ```
#
# ```{solution-start} adaptive-2
# :class: dropdown
# ```
#
# It stays silent in most texts, since its estimate seldom reaches the level. That is the right way
# to fail.

# %%
run = simulate.discovery_error(n=10**12, p=0.5, q=0.2, alpha=0.3, **options)
print(f"selects nothing in {run.silence[0]:.1%} of texts")

# %% [markdown]
# ```{solution-end}
# ```
