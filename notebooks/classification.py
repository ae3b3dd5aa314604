# %% [markdown]
# # Why we cannot find them all
#
# Discovery asks for a few sure tokens. Classification asks for nearly all surviving tokens, and
# nearly nothing else. In many testing problems a strong enough signal makes that possible. Here it
# never is, and the reason is simple.

# %% tags=["parameters"]
p = 0.1  # a share of order n^-p survives
q = 0.2  # the dominant token leaves a mass of order n^-q
alpha = 0.8  # there are n^alpha light tokens

# %% tags=["hide-input"]
import itertools

import numpy as np
from scipy import stats

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import glue, show
from wmloc.theory import Regime

lengths = [1e2, 1e4, 1e8, 1e30]

# %% [markdown]
# ## The statement
#
# ```{prf:theorem} 4.3 in the paper: classification is impossible
# :label: theorem-4-3
# :nonumber:
#
# Under Assumptions 4.1 and 4.2 of {doc}`model`, for any $p, q \in [0, 1]$ and $\alpha \in [0, 1)$,
# no coordinatewise rule has both mFDR $\to 0$ and MDR $\to 0$.
# ```
#
# ## Why it is true
#
# **Step 1: what success would take.**
#
# ```{prf:lemma} B.11 in the paper: what classification would require
# :label: lemma-b-11
# :nonumber:
#
# A rule that achieves classification has $\mathrm{ETP} = (1 + o(1))\, E|I|$ and
# $\mathrm{EFP} = o(E|I|)$, where $I$ is the set of surviving positions.
# ```
#
# This is the definitions rearranged: $\mathrm{ETP} / E|I| = 1 - \mathrm{MDR}$, and
# $\mathrm{EFP} / E|I| = (1 - \mathrm{MDR})\, \mathrm{mFDR} / (1 - \mathrm{mFDR})$.

# %%
regime = Regime(1e4, p=p, q=q, alpha=alpha)
rules, surviving = regime.threshold_rule(), regime.n * regime.fraction
implied = np.array([1 - rules.mdr, (1 - rules.mdr) * rules.mfdr / (1 - rules.mfdr)])
counted = np.array([rules.true, rules.false]) / surviving
check.close(
    "These identities hold numerically (as ratios)", counted / implied, 1, 1e-6, covers="Lemma B.11"
)

# %% [markdown]
# **Step 2: a fixed share of surviving pivots is unremarkable.** By Lemma B.8 of {doc}`discovery`
# we need only consider thresholds. Take one that accepts a null pivot with probability $a$. By
# Lemma B.10 of {doc}`tails`, the dominant token adds at most $a$ to a surviving pivot's chance of
# passing, and all other tokens add at most their mass $\Delta$. So
#
# $$
# \Pr(\text{selected} \mid \theta = 1) \le \Delta + a.
# $$
#
# **Step 3: the clash.** By step 1 the left side must tend to 1. Since $\Delta$ stays away from 1,
# $a$ must stay away from 0. But then a fixed share of all null tokens is selected, and these are
# at least a fixed share of the text. So the mFDR cannot tend to 0.

# %%
check.at_most(
    "The power is at most Δ + a", 1 - rules.mdr, regime.residual + rules.area, covers="Theorem 4.3"
)

# %% [markdown]
# ## The whole frontier
#
# Each threshold gives one pair (MDR, mFDR). Classification would mean that the curve of these
# pairs reaches the origin. For contrast we add a Gaussian mixture with the same sparsity, whose
# signals are shifted by $\sqrt{2 \log n}$.


# %%
def gaussian_frontier(n):
    shift, fraction = np.sqrt(2 * np.log(n)), 0.5 * n**-p
    cut = np.linspace(-5, shift + 5, 2000)
    false, true = (1 - fraction) * stats.norm.sf(cut), fraction * stats.norm.sf(cut - shift)
    return stats.norm.cdf(cut - shift), false / (false + true)


def frontier(n, q):
    rules = Regime(n, p=p, q=q, alpha=alpha).threshold_rule()
    return rules.mdr, rules.mfdr


curves = {
    f"watermark, q = {q}": [frontier(n, q) for n in lengths],
    "watermark, q = 0": [frontier(n, 0) for n in lengths],
    "Gaussian mixture": [gaussian_frontier(n) for n in lengths],
}
law = Regime(lengths[-1], p=p, q=0, alpha=alpha).law
light = law.probabilities[-1] * law.counts[-1]
fading, steady, gaussian = (np.add(*row[-1]).min() for row in curves.values())
check.close("For q > 0 the least mFDR + MDR tends to 1", fading, 1, 0.01, covers="Theorem 4.3")
check.close(
    "For q = 0 it tends to the mass of the tokens that are not light",
    steady,
    1 - light,
    0.01,
    covers="Theorem 4.3",
)
check.close("For the Gaussian mixture it tends to 0", gaussian, 0, 0.01)

# %% tags=["hide-input"]
fig, axes = plots.figure(3, height=3, x="MDR", y="mFDR", sharey=True)
for ax, (name, row) in zip(axes, curves.items(), strict=True):
    for n, curve, colour in zip(lengths, row, plots.ramp(len(lengths)), strict=True):
        ax.plot(*curve, color=colour, label=f"n = {plots.power(n)}")
    ax.set_title(name)
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
show(
    fig,
    "The exact trade-off between the two errors. The origin is a perfect rule.",
    alt="Watermark frontiers move away from the origin or stall, while Gaussian ones move into it.",
)

# %% [markdown]
# In the Gaussian mixture *every* signal is shifted, so a long text separates them all. With a
# watermark, only the positions where a light token was chosen carry a clear mark. At $q = 0$ we
# find those, and miss the dominant and the core token. For $q > 0$ they are a vanishing share of
# the surviving positions.
#
# The theorem claims this for all exponents, so we also search the whole cube, edges included.

# %%
cube = itertools.product(np.linspace(0, 1, 6), np.linspace(0, 1, 6), [0, 0.3, 0.6, 0.95])
least = min(Regime(1e30, p=a, q=b, alpha=c).classification_error() for a, b, c in cube)
check.at_least("Nowhere does mFDR + MDR come near 0", least, 1 / 3, covers="Theorem 4.3")

# %% tags=["remove-cell"]
glue(least=f"{least:.2f}")

# %% [markdown]
# The smallest value found is {glue:text}`least`. The bound of one third follows from step 2: with
# $\Delta$ and $\varepsilon$ at most $1/2$, the MDR is at least $1/2 - a$, and the mFDR is at least
# $a / (1/2 + 2a)$.
#
# ## What these checks do not show
#
# The theorem is about rules that judge each pivot alone. If surviving tokens come in long runs, an
# unremarkable pivot between two remarkable ones is easy to place. {doc}`posterior` shows both
# errors falling in that case.
#
# ## Exercises
#
# ```{exercise}
# :label: classification-1
#
# At $q = 0$, what if there is no core, and the dominant token has only a small probability?
# ```
#
# ```{solution-start} classification-1
# :class: dropdown
# ```
#
# The floor is that probability, so it can be low. The assumption keeps it away from 0, and without
# that the theorem would be false.

# %%
tops = np.array([0.3, 0.1, 0.02])
floors = [
    Regime(1e30, p=0.1, q=0, alpha=0.8, residual_scale=1 - top, core_share=0).classification_error()
    for top in tops
]
check.close("The floor is the dominant token's probability", floors, tops, 0.01)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: classification-2
#
# Insist on finding 90% of the surviving tokens. What is the mFDR as $n$ grows?
# ```
#
# ```{solution-start} classification-2
# :class: dropdown
# ```
#
# For $q > 0$ the rule must take about 90% of all tokens, and so does no better than selecting at
# random.

# %%
for n in lengths:
    mdr, mfdr = frontier(n, q)
    print(
        f"n = {plots.power(n)}: mFDR {mfdr[mdr <= 0.1].min():.3f}, at random {1 - 0.5 * n**-p:.3f}"
    )

# %% [markdown]
# ```{solution-end}
# ```
