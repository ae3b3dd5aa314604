# %% [markdown]
# # The discovery boundary
#
# Knowing that a watermark is there is one thing. When can we point at even one token, and be
# almost surely right? You will see that this is strictly harder than detection, and that it can
# fail in two quite different ways.

# %% tags=["parameters"]
alpha = 0.5  # there are n^alpha light tokens
trials = 1000  # simulated texts for each point
seed = 0  # for the simulations

# %% tags=["hide-input"]
import numpy as np

from wmloc import chapter as check
from wmloc import plots, simulate
from wmloc.chapter import glue, show
from wmloc.theory import Regime

rng = np.random.default_rng(seed)

# %% [markdown]
# ## The statement
#
# The paper's proof keeps the count of selected tokens near its mean, by limiting how far
# dependence reaches.
#
# ```{prf:assumption} 4.3 in the paper: geometric mixing
# :label: assumption-4-3
# :nonumber:
#
# For events $A$ about the text and its edits up to some position, and $B$ about those from $k$
# positions later on, $|\Pr(A \cap B) - \Pr(A)\Pr(B)| \le C\rho^k$ with $\rho < 1$.
# ```
#
# ```{prf:theorem} 4.2 in the paper: the discovery boundary
# :label: theorem-4-2
# :nonumber:
#
# Take this and Assumptions 4.1 and 4.2 of {doc}`model`, with $p, q \in [0, 1]$ and
# $\alpha \in [0, 1)$.
#
# If $p < \alpha$ and $p + q < 1$, some coordinatewise rule achieves discovery. If $p \ge \alpha$
# or $p + q > 1$, none does.
# ```
#
# ## Step 1: only thresholds matter
#
# A rule could accept any set of pivot values. Two lemmas narrow that down, and both use one fact:
# the density $f_P(y) = \sum_w y^{1/P_w - 1}$ rises with $y$.
#
# ```{prf:lemma} B.7 in the paper: the Bayes rule is a threshold
# :label: lemma-b-7
# :nonumber:
#
# Let a miss cost 1 and a false discovery cost $\lambda$. The coordinatewise rule with the least
# expected cost selects the pivots above a threshold.
# ```
#
# ```{prf:lemma} B.8 in the paper: thresholds are enough
# :label: lemma-b-8
# :nonumber:
#
# For every coordinatewise rule there is a threshold rule with no more false discoveries and no
# fewer true ones, in expectation.
# ```
#
# The null law sees only the length of the accepted set. Among sets of one length, the one at the
# far right holds the most of a rising density. To check, we cut $[0, 1]$ into 14 cells and
# try *every* union of them.

# %%
regime = Regime(1000, p=0.1, q=0.1, alpha=alpha)
edges = np.r_[0, np.geomspace(1e-3, 1, 14)]  # of 1 - Y, so cell 0 is nearest to 1
sets = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
size, power = sets @ np.diff(edges), sets @ np.diff(regime.law.tail(edges))

best = regime.law.tail(np.minimum(size, 1))
check.at_most("No set beats the threshold of its size", power, best, 1e-12, covers="Lemma B.8")

price = np.geomspace(0.05, 20, 30)[:, None]
cost = regime.fraction * (1 - power) + price * (1 - regime.fraction) * size
gaps = (np.diff(sets[cost.argmin(axis=1)]) > 0).sum(axis=1)
check.close(
    "At every price, the cheapest set is a right tail with no gap", gaps, 0, 0, covers="Lemma B.7"
)

# %% tags=["hide-input"]
fig, ax = plots.figure(
    x="chance of selecting a null token", y="chance of selecting\na surviving token"
)
ax.plot(size[1:], power[1:], ".", ms=1.5, color=plots.GREY, label="any union of cells")
area = np.geomspace(1e-3, 1, 200)
ax.semilogx(area, regime.law.tail(area), lw=2, label="thresholds")
ax.legend(markerscale=5)
show(
    fig,
    "Every acceptance set lies on or under the thresholds.",
    alt="A cloud of points under one curve.",
)

# %% [markdown]
# ## Step 2: a threshold that works
#
# Choose $u$ between $p + q$ and $\alpha + q$. There is room exactly when $p < \alpha$. That puts
# the threshold on the flat stretch of {doc}`tails`, so
#
# $$
# \mathrm{ETP} \asymp n^{1-p-q}, \qquad \mathrm{EFP} \asymp n^{1-u}, \qquad
# \mathrm{mFDR} \asymp n^{p+q-u} \to 0.
# $$

# %%
p, q = alpha / 3, 0.3
u = (p + alpha) / 2 + q
lengths = [1e60, 1e90]
rules = [Regime(n, p=p, q=q, alpha=alpha).threshold_rule(n**-u) for n in lengths]
check.exponent(
    "True discoveries grow", lengths, [x.true for x in rules], 1 - p - q, covers="Theorem 4.2"
)
check.exponent("The mFDR falls", lengths, [x.mfdr for x in rules], p + q - u, covers="Theorem 4.2")

# %% [markdown]
# ## Step 3: a large mean is not enough
#
# A count can have a large mean and still be 0 most of the time, if its events come in rare clumps.
# Mixing rules that out.
#
# ```{prf:lemma} B.9 in the paper: the variance of a rare count
# :label: lemma-b-9
# :nonumber:
#
# If variables $Z_t \in [0, 1]$ mix geometrically and their sum has mean $m_n$, its variance is at
# most of order $m_n \log n$. So the sum is positive with probability tending to 1 if
# $m_n / \log n \to \infty$.
# ```
#
# Each of the first $\log n$ lags adds at most $m_n$ of covariance, and beyond them mixing leaves
# next to nothing. Chebyshev's inequality does the rest. We count true discoveries in
# {doc}`the paper's simulation <simulations>`, where surviving tokens come in bursts.

# %%
sizes = np.array([10**2, 10**3, 10**4, 10**5])
setting = {"p": p, "q": q, "alpha": alpha, "trials": trials, "rng": rng}
found = np.hstack([simulate.tail_counts(n, [n**-u], **setting)[1] for n in sizes])

mean, variance = found.mean(axis=0), found.var(axis=0)
check.at_most(
    "Variance / (mean × log n) stays under 1",
    variance / mean / np.log(sizes),
    1,
    covers="Lemma B.9",
)
check.close(
    "At the largest n, every text has a true discovery",
    np.mean(found[:, -1] == 0),
    0,
    0.01,
    covers="Theorem 4.2",
)

# %% tags=["remove-cell"]
glue(dispersion=f"{(variance / mean).max():.1f}")

# %% [markdown]
# In this chain the variance is at most {glue:text}`dispersion` times the mean, so the factor
# $\log n$ is to spare.
#
# ## Step 4: two ways to fail
#
# **Nothing to find, when $p + q > 1$.** The expected number of surviving light tokens tends to 0.
# A rule with a small mFDR can select little else, so it almost always selects nothing.
#
# **No way to stand out, when $p \ge \alpha$.** A surviving pivot is at most $n^\alpha$ times as
# likely as a null one to land in any set. But null pivots are $n^p$ times as many. So they hold
# their share even at the very top.

# %%
points = {
    "discoverable": (p, q),
    "nothing to find": (alpha * 0.8, 1.15 - alpha * 0.8),
    "no way to stand out": (alpha + 0.1, max(0.5 - alpha, 0)),
}
grid = np.geomspace(1e2, 1e40, 39)
model = {
    name: [Regime(n, p=a, q=min(b, 1), alpha=alpha) for n in grid]
    for name, (a, b) in points.items()
}
error = {name: [x.discovery_error() for x in row] for name, row in model.items()}

check.close(
    "Inside the region, the best error tends to 0",
    error["discoverable"][-1],
    0,
    0.01,
    covers="Theorem 4.2",
)
for name in list(points)[1:]:
    check.close(f"With {name}, it tends to 1", error[name][-1], 1, 0.01, covers="Theorem 4.2")

# %% tags=["hide-input"]
fig, axes = plots.figure(3, height=2.8, x="threshold exponent u", y="error", sharey=True)
exponents = np.linspace(0.01, 1.4, 300)
for ax, (name, row) in zip(axes, model.items(), strict=True):
    rule = row[18].threshold_rule(grid[18] ** -exponents)
    ax.plot(exponents, rule.mfdr, label="mFDR")
    ax.plot(exponents, rule.silence, "--", label="chance of selecting nothing")
    ax.set_title(f"{name}\np = {row[0].p:.2f}, q = {row[0].q:.2f}")
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
show(
    fig,
    f"Every threshold at n = {plots.power(grid[18])}. Discovery needs a place where both curves "
    "are low.",
    alt="Only the first panel has a gap where both errors vanish.",
)

# %% [markdown]
# In the middle panel the mFDR does fall, but only after the rule has gone silent. In the right
# panel it never falls.
#
# ## Detectable, but not discoverable
#
# At that last point the text holds many surviving light tokens. They raise the count of high
# pivots unmistakably, and yet any one high pivot is most likely a null.

# %%
last = model["no way to stand out"]
check.close(
    "There, the error of detection tends to 0",
    last[-1].detection_error_bounds()[1],
    0,
    0.01,
    covers="Theorem 4.1",
)

# %% tags=["hide-input"]
fig, ax = plots.figure(height=2.7, x="length n", y="least error")
ax.semilogx(grid, error["no way to stand out"], label="discovery")
ax.semilogx(
    grid, [x.detection_error_bounds()[1] for x in last], "--", label="detection, upper bound"
)
ax.legend()
show(
    fig,
    "More text makes detection certain, and discovery hopeless.",
    alt="The detection error falls to 0 while the discovery error rises to 1.",
)

# %% [markdown]
# ## What these checks do not show
#
# The exact errors use one threshold for all positions, and take positions to be independent. The
# theorem covers more. It does not cover rules that look at a token's neighbours, and
# {doc}`posterior` makes use of that.
#
# ## Exercises
#
# ```{exercise}
# :label: discovery-1
#
# The theorem puts $p = \alpha$ on the impossible side. Find the lowest mFDR there.
# ```
#
# ```{solution-start} discovery-1
# :class: dropdown
# ```
#
# The best case is a pivot of 1, where the likelihood ratio is the vocabulary size $V$. The mFDR is
# then $(1 - \varepsilon) / (1 - \varepsilon + \varepsilon V)$. With $\varepsilon = n^{-p} / 2$
# that tends to $2/3$, and not to 0.

# %%
rules = Regime(1e40, p=0.5, q=0.2, alpha=0.5).threshold_rule()
check.close("The lowest mFDR at p = α", rules.mfdr.min(), 2 / 3, 1e-6)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: discovery-2
#
# Drop mixing, and weaken Assumption 4.1(c) to $\Pr(\theta_t = 1) \asymp \varepsilon_n$. Build a
# process in which discovery fails.
# ```
#
# ```{solution-start} discovery-2
# :class: dropdown
# ```
#
# Toss one coin for the whole text: with probability $\varepsilon_n$ every token survives, and
# otherwise none. The mean count is as before, but most texts have nothing to find.

# %%
regime = Regime(10_000, p=p, q=q, alpha=alpha)
counts = (rng.random(trials) < regime.fraction) * rng.binomial(
    10_000, regime.law.tail(10_000**-u), trials
)
print(f"mean {counts.mean():.1f} true discoveries, but none in {np.mean(counts == 0):.0%} of texts")

# %% [markdown]
# ```{solution-end}
# ```
