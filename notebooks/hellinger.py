# %% [markdown]
# # How much one token tells
#
# A test adds up small amounts of evidence. How much does one pivot hold? This chapter measures it
# by the squared Hellinger distance $H^2$, finds that it follows two different laws on the two
# sides of $p = \alpha$, and shows that $n$ tokens hold about $n$ times as much.

# %% tags=["parameters"]
q = 0.3  # the dominant token leaves a mass of order n^-q
alpha = 0.4  # there are n^alpha light tokens
r = 0.1  # and n^r core tokens

# %% tags=["hide-input"]
import itertools

import numpy as np
from scipy import integrate

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import glue, show
from wmloc.theory import Regime, TokenLaw, hellinger_exponent, overlap

lengths = [1e4, 1e8, 1e20, 1e60, 1e90]

# %% [markdown]
# ## The statement
#
# For densities $f$ and $g$, let $H^2 = 1 - \int \sqrt{fg}$. It is 0 for equal laws, and 1 for laws
# with no overlap. We compare the null density, which is 1, with the mixture
# $1 + \varepsilon_n (f_P - 1)$.
#
# ```{prf:lemma} B.4 in the paper: Hellinger scales
# :label: lemma-b-4
# :nonumber:
#
# Under Assumption 4.2 of {doc}`model`, the second moment under the null is
# $E_0 (f_P(Y) - 1)^2 \asymp n^{\alpha - q}$, and
#
# $$
# H^2 \asymp \begin{cases}
# \varepsilon_n \Delta_n \asymp n^{-p-q} & \text{if } p \le \alpha, \\
# \varepsilon_n^2\, n^{\alpha - q} \asymp n^{\alpha - q - 2p} & \text{if } p > \alpha.
# \end{cases}
# $$
# ```
#
# ## Step 1: a formula for each pair of tokens
#
# Write $f_P - 1$ as the sum over tokens of $y^{1/P_w - 1} - P_w$. Each term integrates to 0.
# Squaring the sum gives one integral for each pair of tokens, and for probabilities $a$ and $b$ it
# is
#
# $$
# I(a, b) = \frac{ab\,(1 - a)(1 - b)}{a + b - ab}.
# $$
#
# It is never negative, and never more than the smaller of $a$ and $b$.

# %%
a, b = np.array(list(itertools.product([0.9, 0.3, 0.05, 0.01], repeat=2))).T
numeric, _ = integrate.quad_vec(lambda y: (y ** (1 / a - 1) - a) * (y ** (1 / b - 1) - b), 0, 1)
check.close("The closed form equals the integral", overlap(a, b), numeric, 1e-8, covers="Lemma B.4")
check.at_most("It is at most the smaller probability", overlap(a, b), np.minimum(a, b))

# %% [markdown]
# ## Step 2: the light pairs win
#
# There are $n^{2\alpha}$ pairs of light tokens, and each gives about $n^{-(\alpha + q)}$. Together
# that is $n^{\alpha - q}$. By the bound just checked, all other pairs give no more than that
# order.
#
# To check a power of $n$, we compute the quantity exactly at two huge lengths and take the slope
# on log scales. The tolerance is tight enough that a prediction off by 0.05 would fail.

# %%
moments = [Regime(n, p=0, q=q, alpha=alpha, r=r).law.second_moment() for n in lengths]
check.exponent(
    "The second moment grows like n^(α − q)", lengths, moments, alpha - q, covers="Lemma B.4"
)

# %% [markdown]
# ## Step 3: quadratic, then linear
#
# Put $Z = \varepsilon_n (f_P(Y) - 1)$. Then $H^2 = E_0\, h(Z)$, with
# $h(z) = 1 + z/2 - \sqrt{1 + z}$. This function is like $z^2/8$ near 0, and like $z/2$ for large
# $z$.
#
# The density $f_P$ peaks at $y = 1$, where it equals the vocabulary size, about $n^\alpha$. So $Z$
# peaks at about $n^{\alpha - p}$.
#
# - If $p > \alpha$, then $Z$ is small everywhere. So $H^2$ is about $\varepsilon_n^2 / 8$ times
#   the second moment.
# - If $p < \alpha$, then $Z$ is large on the peak, where $h$ is linear. So $H^2$ is of the order
#   of the mixture's extra mass there, $\varepsilon_n \Delta_n$. The rest adds no more, since
#   $h(z) \le |z|$ and $E_0 |f_P - 1| \le 2\Delta_n$.
# - At $p = \alpha$ the two orders agree.

# %%
ps = np.linspace(0, 1, 21)
H2 = np.array([[Regime(n, p=p, q=q, alpha=alpha, r=r).hellinger() for p in ps] for n in lengths])

for branch, side in (("linear", ps <= alpha), ("quadratic", ps > alpha)):
    predicted = hellinger_exponent(ps[side], q, alpha)
    check.exponent(
        f"H² on the {branch} branch", lengths, H2[:, side], predicted, covers="Lemma B.4"
    )

# %% tags=["hide-input"]
fig, ax = plots.figure(x="p", y="log H² / log n")
for n, values, colour in zip(lengths, H2, plots.ramp(len(lengths)), strict=True):
    ax.plot(ps, np.log(values) / np.log(n), color=colour, label=f"n = {plots.power(n)}")
ax.plot(ps, hellinger_exponent(ps, q, alpha), "k--", label="Lemma B.4")
ax.axvline(alpha, color=plots.GREY, ls=":")
ax.legend(ncols=2)
show(
    fig,
    "The exact power of n in H². The slope doubles at p = α, the dotted line.",
    alt="Curves for growing n approach a broken line with a kink at p equal to alpha.",
)
glue(gap=f"{np.max(hellinger_exponent(ps, q, alpha) - np.log(H2[0]) / np.log(lengths[0])):.2f}")

# %% [markdown]
# Look at how slowly the curves arrive. At the shortest length shown, the constants that $\asymp$
# hides still shift the exponent by up to {glue:text}`gap`. This is why we compute, and do not
# simulate.
#
# ## Step 4: the verifier does not know P
#
# Given the earlier pivots, the next one follows an *average* $\bar f$ of several $f_P$. Could
# their peaks cancel?
#
# ```{prf:lemma} B.5 in the paper: the second moment survives averaging
# :label: lemma-b-5
# :nonumber:
#
# Under Assumptions 4.1 and 4.2, $E_0 (\bar f(Y) - 1)^2$ is still at least of order
# $n^{\alpha - q}$.
# ```
#
# They cannot. The cross term of two distributions is again a sum of terms $I(a, b) \ge 0$, and its
# light pairs alone give $n^{\alpha - q}$.


# %%
def averaged_moment(n):
    laws = [Regime(n, p=0, q=q, alpha=alpha, r=r, residual_scale=s).law for s in (0.1, 0.9)]
    chances = np.concatenate([law.probabilities for law in laws])
    weights = np.concatenate([law.counts for law in laws]) / 2
    return weights @ overlap(chances[:, None], chances) @ weights


moments = [averaged_moment(n) for n in lengths]
check.exponent(
    "An average of two laws keeps n^(α − q)", lengths, moments, alpha - q, covers="Lemma B.5"
)

# %% [markdown]
# ## Step 5: from one position to all
#
# ```{prf:lemma} B.3 in the paper: from one position to all
# :label: lemma-b-3
# :nonumber:
#
# If the largest possible one-step values of $H^2$ add up to $o(1)$, the total variation between
# the laws of the whole text tends to 0. If every one-step value is at least $a_n$, and
# $n a_n \to \infty$, it tends to 1.
# ```
#
# The *total variation* between two laws is the largest difference between the probabilities that
# they give to one event. It is near 1 when $H^2$ is, and near 0 when $H^2$ is.
#
# The *affinity* $1 - H^2$ multiplies over independent positions. For dependent ones, peel off the
# last position given the others, and repeat. Each step multiplies the affinity by a factor between
# $1 - \max H^2$ and $1 - \min H^2$.
#
# We check this on a process with memory: the next-token law depends on whether the last pivot was
# high. A two-by-two matrix then gives the affinity of the whole text exactly.

# %%
laws, fraction = [TokenLaw([0.8, 0.2]), TokenLaw([0.25], counts=[4])], 0.2


def root_mass(law, low, high):
    return integrate.quad(lambda y: np.sqrt(1 - fraction + fraction * law.density(y)), low, high)[0]


step = np.array([[root_mass(law, 0, 0.5), root_mass(law, 0.5, 1)] for law in laws])
n = np.arange(10, 500, 10)
affinity = [np.linalg.matrix_power(step, k)[0].sum() for k in n]

least, most = sorted(law.hellinger(fraction) for law in laws)
check.at_most(
    "The affinity is under (1 − min H²)^n", affinity, (1 - least) ** n, covers="Lemma B.3"
)
check.at_least("The affinity is over (1 − max H²)^n", affinity, (1 - most) ** n, covers="Lemma B.3")

# %% [markdown]
# So the quantity to watch is $n H^2$. {doc}`detection` takes it from here.
#
# ## What these checks do not show
#
# The lemmas hold for every distribution that meets the assumption. We checked one family, with
# equal light tokens and equal core tokens.
#
# ## Exercises
#
# ```{exercise}
# :label: hellinger-1
#
# On the quadratic branch, the argument gives the constant too. Check that $H^2$ divided by
# $\varepsilon_n^2$ times the second moment tends to $1/8$.
# ```
#
# ```{solution-start} hellinger-1
# :class: dropdown
# ```
#
# This is the Taylor expansion of $h$, which is accurate once $n^{\alpha - p}$ is small.

# %%
point = Regime(1e30, p=0.8, q=0.3, alpha=0.4)
ratio = point.hellinger() / (point.fraction**2 * point.law.second_moment())
check.close("The constant", ratio, 1 / 8, 1e-6)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: hellinger-2
#
# The exponent $r$ does not appear in the lemma. Why not? Check it.
# ```
#
# ```{solution-start} hellinger-2
# :class: dropdown
# ```
#
# The core pairs give $n^{r - q}$, which is of lower order than $n^{\alpha - q}$ while
# $r < \alpha$.

# %%
values = [
    [Regime(n, p=0.7, q=0.3, alpha=0.4, r=r).hellinger() for r in (0, 0.2, 0.35)] for n in lengths
]
check.exponent("The same power for each r", lengths, values, hellinger_exponent(0.7, 0.3, 0.4))

# %% [markdown]
# ```{solution-end}
# ```
