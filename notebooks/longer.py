# %% [markdown]
# # Longer texts, and one fixed constant
#
# {doc}`The paper's simulations <simulations>` leave two doubts. Does the soft transition ever
# become sharp? And how much of SPOT's success came from tuning its constant at every point?
# Neither question is asked in the paper.

# %% tags=["parameters"]
alpha = 0.75  # there are n^alpha light tokens
q = 0.4  # the dominant token leaves a mass of order n^-q
slice_trials = 200  # simulated texts for each point
seed = 0  # for the simulations

# %% tags=["hide-input"]
import numpy as np
from scipy import optimize

from wmloc import chapter as check
from wmloc import plots, simulate
from wmloc.chapter import glue, show

ps, edge = np.linspace(0.05, 0.95, 19), min(alpha, 1 - q)

# %% [markdown]
# ## Out to a million, and beyond
#
# We simulate SPOT as before, up to $n = 10^6$. Past that we compute the exact error of the best
# fixed threshold, for independent positions. Those curves are not SPOT's, which has the same
# limit but approaches it more slowly.

# %%
lengths = [10**4, 10**6]
runs = [
    simulate.sweep([{"p": p} for p in ps], n=n, q=q, alpha=alpha, trials=slice_trials, seed=seed)
    for n in lengths
]

huge, fine = [1e6, 1e12, 1e24, 1e100], np.linspace(0.01, 0.99, 197)


def least_error(p, n):
    return simulate.regimes(n, p=p, q=q, alpha=alpha)[0].discovery_error()


def reaches(error, n):
    return optimize.brentq(lambda p: least_error(p, n) - error, 0, 1, xtol=1e-6)


exact = np.array([[least_error(p, n) for p in fine] for n in huge])
width = np.array([reaches(0.9, n) - reaches(0.1, n) for n in huge])

check.close(
    "At the largest n, the error passes 1/2 at the boundary",
    reaches(0.5, huge[-1]),
    edge,
    0.02,
    covers="Theorem 4.2",
)
check.at_most("The transition narrows at every step", np.diff(width), -0.005)

# %% tags=["hide-input"]
fig, axes = plots.figure(2, x="p", y="discovery error", sharey=True)
colours = plots.ramp(5)
for n, row, colour in zip(lengths, runs, colours, strict=False):
    axes[0].errorbar(
        ps,
        [r.error for r in row],
        [2 * r.standard_error for r in row],
        color=colour,
        label=f"n = {plots.power(n)}",
    )
for n, values, colour in zip(huge, exact, colours[1:], strict=True):
    axes[1].plot(fine, values, color=colour, label=f"n = {plots.power(n)}")
for ax, title in zip(axes, ("SPOT, simulated", "the best threshold, exact"), strict=True):
    ax.axvline(edge, color="black", ls="--")
    ax.set_title(title)
    ax.legend()
show(
    fig,
    f"The slice at α = {alpha} and q = {q}. Bars are two standard errors, and the dashed line is "
    "Theorem 4.2.",
    alt="The rise in error moves toward the boundary and steepens, becoming a step only at "
    "astronomical lengths.",
)
glue(million=f"{width[0]:.2f}", trillion=f"{width[1]:.2f}")

# %% [markdown]
# The step does come. The range of $p$ over which the error climbs from 0.1 to 0.9 is
# {glue:text}`million` wide at a million tokens, and still {glue:text}`trillion` at a trillion. It
# shrinks like $1 / \log n$, because a change of $d$ in $p$ changes every count by the factor
# $n^d$.
#
# ## Without tuning
#
# A user must pick $C$ before seeing any labels. Here is the natural choice, $C = 1$, beside the
# best of the paper's grid.

# %%
one = np.flatnonzero(np.isclose(simulate.SLICE_CONSTANTS, 1))[0]
tuned = np.array([[r.error for r in row] for row in runs])
fixed = np.array([[r.errors[one] for r in row] for row in runs])

easy = ps <= 0.25
check.at_most(
    "Where the task is easy, C = 1 has an error near its level 1 / log n",
    fixed[1, easy],
    1 / np.log(lengths[1]),
    0.02,
)

# %% tags=["hide-input"]
fig, axes = plots.figure(2, height=2.8, x="p", y="discovery error", sharey=True)
colour = plots.METHODS["SPOT-plugin"]["color"]
for ax, n, best, plain in zip(axes, lengths, tuned, fixed, strict=True):
    ax.plot(ps, best, "s-", color=colour, label="best C at each point")
    ax.plot(ps, plain, "s:", color=colour, mfc="white", label="C = 1")
    ax.axvline(edge, color="black", ls="--")
    ax.set_title(f"n = {n:,}")
axes[0].legend()
show(
    fig,
    "What tuning on the labels is worth.",
    alt="The fixed constant has a raised floor on the left, and otherwise matches the tuned one.",
)
glue(cost=f"{(fixed - tuned)[0].max():.2f}")

# %% [markdown]
# With the shorter texts, fixing $C$ costs up to {glue:text}`cost`. The cost falls where the task
# is *easy*. There the tuned curve picks a tiny $C$ and reports an error near 0, whereas SPOT at a
# fixed level spends the false discoveries that it was allowed. The position of the transition
# barely moves.
#
# ## What these checks do not show
#
# The discovery error rewards one sure token as much as a thousand. So a small $C$ wins here, and
# would be a poor choice for marking a real text.
#
# ## Exercises
#
# ```{exercise}
# :label: longer-1
#
# Check that the width of the transition times $\log n$ is about constant.
# ```
#
# ```{solution-start} longer-1
# :class: dropdown
# ```
#
# Near $p + q = 1$, the error is about $\exp(-c\, n^{1-p-q})$. It goes from 0.1 to 0.9 when the
# count changes by the factor $\log 0.1 / \log 0.9$.

# %%
print("measured:", np.round(width * np.log(huge), 1))
print("predicted:", np.round(np.log(np.log(0.1) / np.log(0.9)), 1))

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: longer-2
#
# At the easiest point, how many true discoveries does the tuned constant give up?
# ```
#
# ```{solution-start} longer-2
# :class: dropdown
# ```
#
# Rather few. The threshold stays on the flat stretch of the tail, where it drops null pivots and
# keeps the light tokens.

# %%
run = runs[0][0]
print(
    f"C = {run.constant}: {run.true[run.errors.argmin()]:.0f} tokens; C = 1: {run.true[one]:.0f} "
    "tokens"
)

# %% [markdown]
# ```{solution-end}
# ```
