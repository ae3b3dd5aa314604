# %% [markdown]
# # The detection boundary
#
# When can we tell that a text holds a watermark *somewhere*? The answer is a sharp line in the
# $(p, q)$ plane. On one side a test can be almost perfect. On the other, no test beats a coin.

# %% tags=["parameters"]
q = 0.3  # the dominant token leaves a mass of order n^-q
alpha = 0.4  # there are n^alpha light tokens
trials = 1000  # simulated texts for each point
seed = 0  # for the simulation

# %% tags=["hide-input"]
import numpy as np

from wmloc import chapter as check
from wmloc import plots, simulate
from wmloc.chapter import glue, show
from wmloc.theory import Regime, region

rng = np.random.default_rng(seed)

# %% [markdown]
# ## The statement
#
# ```{prf:theorem} 4.1 in the paper: the detection boundary
# :label: theorem-4-1
# :nonumber:
#
# Take Assumptions 4.1 and 4.2 of {doc}`model`, with $p, q \in [0, 1]$ and $\alpha \in [0, 1)$. Let
#
# $$
# d = \max\{p + q,\ 2p + q - \alpha\}.
# $$
#
# If $d > 1$, the two error probabilities of every test add up to 1 in the limit. If $d < 1$, those
# of the likelihood-ratio test both tend to 0.
# ```

# %% tags=["hide-input"]
fig, axes = plots.figure(3, x="p", y="q", sharey=True)
for ax, value in zip(axes, (0.25, 0.5, 0.75), strict=True):
    plots.regions(ax, value)
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    "The three regions. This chapter is about the edge of the grey one. The blue one belongs to "
    "Theorem 4.2.",
    alt="Three phase diagrams. The discoverable region widens with alpha, and the merely "
    "detectable one shrinks.",
)

# %% [markdown]
# ## Why it is true
#
# 1. The least sum of the two errors is $1 - \mathrm{TV}$, where TV is the total variation between
#    the laws of the text with and without a watermark. The likelihood-ratio test attains it.
# 2. With $A$ the affinity of these two laws, $1 - A \le \mathrm{TV} \le \sqrt{1 - A^2}$.
# 3. By Lemma B.3 of {doc}`hellinger`, $A$ behaves like $(1 - H^2)^n \approx e^{-nH^2}$.
# 4. By Lemma B.4, $n H^2 \asymp n^{1 - d}$. It tends to infinity if $d < 1$, and to 0 if $d > 1$.
#
# The two terms of $d$ are two ways to fail. If $p + q > 1$, the text most likely has no surviving
# light token at all. If $2p + q - \alpha > 1$, it may have many, but they are lost in the noise of
# the null pivots beside them.
#
# We stand a little to each side of the boundary, and let $n$ grow.

# %%
edge = min(1 - q, (1 + alpha - q) / 2)  # the p at which d = 1
sides = np.array([edge - 0.08, edge + 0.08])
lengths = np.geomspace(1e2, 1e80, 157)
points = [[Regime(n, p=p, q=q, alpha=alpha) for p in sides] for n in lengths]

total = [[x.n * x.hellinger() for x in row] for row in points]
d = np.maximum(sides + q, 2 * sides + q - alpha)
check.exponent(
    "n·H² grows like n^(1 − d) on both sides", lengths, total, 1 - d, covers="Theorem 4.1"
)

bounds = np.array([[x.detection_error_bounds() for x in row] for row in points])
check.close(
    "Inside, the upper bound on the error reaches 0",
    bounds[-1, 0, 1],
    0,
    0.01,
    covers="Theorem 4.1",
)
check.close("Outside, the lower bound reaches 1", bounds[-1, 1, 0], 1, 0.01, covers="Theorem 4.1")

# %% tags=["hide-input"]
fig, (left, right) = plots.figure(2, x="length n", y="n · H²")
for side, (colour, style) in enumerate(((plots.BLUE, "-"), (plots.ORANGE, "--"))):
    label = f"p = {sides[side]:.2f}, {('inside', 'outside')[side]}"
    left.loglog(lengths, np.array(total)[:, side], style, color=colour, label=label)
    right.fill_between(lengths, *bounds[:, side].T, color=colour, alpha=0.5, ls=style)
right.set(xscale="log", xlim=(1e2, 1e36), ylabel="least sum of errors")
left.legend()
show(
    fig,
    "Left: the total evidence. Right: the band between the two bounds on the best test's error.",
    alt="Evidence grows inside the boundary and the error falls to 0. Outside it shrinks and the "
    "error rises to 1.",
)
glue(needed=plots.power(lengths[np.argmax(bounds[:, 0, 1] < 0.05)]))

# %% [markdown]
# The bands part as promised, but not soon. At the inside point, the upper bound first falls under
# 5% at about $n$ = {glue:text}`needed`.
#
# That slice crosses only one of the two edges. Here is the other, where $p + q = 1$.

# %%
pair = [Regime(1e80, p=p, q=0.7, alpha=0.5).detection_error_bounds() for p in (0.25, 0.35)]
check.close(
    "Across p + q = 1, both bounds go from 0 to 1", pair, [[0], [1]], 0.01, covers="Theorem 4.1"
)

# %% [markdown]
# ## The test itself
#
# Now we run the likelihood-ratio test. We cannot draw $10^{15}$ pivots, but we can draw how many
# fall in each of many narrow bins, and that is nearly all that the test uses. The model is that of
# {doc}`the paper's simulations <simulations>`, with independent positions.


# %%
def test_errors(n, p):
    """Return the false-alarm and miss rates, and the affinity of the binned laws."""
    pair = simulate.regimes(n, p=p, q=q, alpha=alpha)
    edges = np.r_[0, np.geomspace(0.01 * n ** -(alpha + q), 1, 120)]  # of 1 - Y
    null, signal = np.diff(edges), np.diff(pair[0].law.tail(edges) + pair[1].law.tail(edges)) / 2
    lift = pair[0].fraction * (signal / null - 1)
    without, with_ = (
        rng.multinomial(n, c, trials) @ np.log1p(lift) for c in (null, null * (1 + lift))
    )
    distance = null @ (lift / (1 + np.sqrt(1 + lift))) ** 2 / 2
    return np.mean(without > 0), np.mean(with_ <= 0), np.exp(-n * distance)


sizes, ps = [10**3, 10**6, 10**10, 10**15], np.clip(edge + np.linspace(-0.3, 0.3, 13), 0, 1)
alarms, misses, affinity = np.transpose([[test_errors(n, p) for p in ps] for n in sizes], (2, 0, 1))
errors, room = alarms + misses, 4 * np.sqrt(0.5 / trials)
check.at_most("The test's error is under the upper bound", errors, affinity, room)
check.at_least("It is over the lower bound", errors, 1 - np.sqrt(1 - affinity**2), room)

# %% tags=["hide-input"]
fig, ax = plots.figure(x="p", y="false alarms + misses")
for n, values, colour in zip(sizes, errors, plots.ramp(len(sizes)), strict=True):
    ax.plot(ps, values, "o-", color=colour, label=f"n = {plots.power(n)}")
ax.axvline(edge, color="black", ls="--", label="Theorem 4.1")
ax.legend()
show(
    fig,
    f"The likelihood-ratio test at q = {q} and α = {alpha}, from {trials:,} texts for each point.",
    alt="The error rises from 0 to 1 near the boundary, more steeply for longer texts.",
)

# %% [markdown]
# The rise steepens around the boundary as $n$ grows.
#
# ## What these checks do not show
#
# This test knows $\varepsilon_n$ and the next-token law, which no verifier does. {doc}`trgof`
# removes that need. Our positions are also independent, whereas the theorem allows dependence. And
# on the line $d = 1$ the theorem says nothing.
#
# ## Exercises
#
# ```{exercise}
# :label: detection-1
#
# With a fixed vocabulary, $\alpha = 0$. What is the boundary? Find a point that only a growing
# vocabulary makes detectable.
# ```
#
# ```{solution-start} detection-1
# :class: dropdown
# ```
#
# It is $2p + q = 1$. Any point with $2p + q > 1$ and $p + q < 1$ becomes detectable once $\alpha$
# is large enough.

# %%
for value in (0, 0.2, 0.4, 0.6):
    print(f"p = 0.5, q = 0.3, α = {value}: {region(0.5, 0.3, value)}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: detection-2
#
# What happens exactly on the boundary?
# ```
#
# ```{solution-start} detection-2
# :class: dropdown
# ```
#
# There $nH^2$ tends to a constant, so the error stays between 0 and 1. Its value depends on the
# constants that $\asymp$ hides.

# %%
for scale in (0.1, 1.0):
    point = Regime(1e60, p=0.3, q=0.7, alpha=0.5, fraction_scale=scale)
    low, high = point.detection_error_bounds()
    print(f"ε = {scale} n^-p: the least error is between {low:.2f} and {high:.2f}")

# %% [markdown]
# ```{solution-end}
# ```
