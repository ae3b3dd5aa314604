# %% [markdown]
# # The paper's simulations
#
# The discovery boundary is a statement about limits. Can we see it in texts of a hundred to ten
# thousand tokens? This chapter reruns every simulation in the paper, at its full size.

# %% tags=["parameters"]
slice_trials = 200  # simulated texts for each point of a slice
heatmap_trials = 500  # and of a heatmap
heatmap_size = 20  # points along each side of a heatmap
seed = 0  # for all the simulations
jobs = 1  # processes; the results do not depend on it
scheduler = None  # or the address of a Dask cluster

# %% tags=["hide-input"]
import itertools

import numpy as np

from wmloc import chapter as check
from wmloc import plots, simulate
from wmloc.chapter import finding, glue, show
from wmloc.theory import region

work = {"seed": seed, "jobs": jobs, "scheduler": scheduler}

# %% [markdown]
# ## The set-up
#
# A share $\varepsilon_n = n^{-p} / 2$ of positions survives, in short bursts. The next-token law
# has one dominant token, one core token and $n^\alpha$ light ones, and it drifts between two
# slightly different versions. SPOT is scored by its *discovery error*,
#
# $$
# \mathrm{mFDR} + \Pr(\text{it selects nothing}),
# $$
#
# at the best constant $C$ on a grid. We follow the authors' code where the paper is silent
# {cite:p}`spotcode`. That includes their fallback, so the error can exceed 1.
#
# Drawing every pivot is slow, and not needed. SPOT sees only how many pivots pass each threshold,
# and given the number of surviving positions those counts are multinomial. So we draw the counts
# directly. The literal simulator is still there to check against.

# %%
setting = {"n": 1000, "p": 0.2, "q": 0.4, "alpha": 0.5, "trials": 2000, "constants": [1.5]}
fast = simulate.discovery_error(**setting, seed=seed)
slow = simulate.discovery_error(**setting, seed=seed, literal=True)

room = 4 * np.hypot(fast.standard_error, slow.standard_error)
check.close("Drawing counts gives the same error as drawing pivots", fast.error, slow.error, room)

# %% [markdown]
# ## Slices
#
# We fix $q = 0.4$ and vary $p$, and then fix $p = 0.6$ and vary $q$.

# %%
alphas, lengths, moving = [0, 0.25, 0.5, 0.75], [100, 1000, 10_000], np.linspace(0.05, 0.95, 19)
lines = [[{"p": x, "q": 0.4} for x in moving], [{"p": 0.6, "q": x} for x in moving]]
settings = [
    {**at, "alpha": a, "n": n} for line in lines for a in alphas for n in lengths for at in line
]

results = simulate.sweep(settings, trials=slice_trials, **work)
error, noise = np.reshape(
    [(r.error, r.standard_error) for r in results], (2, 4, 3, 19, 2)
).transpose(4, 0, 1, 2, 3)

# %% tags=["hide-input"]
fig, axes = plots.figure(4, 2, height=4.6, x="q, at p = 0.6", y="discovery error", sharey=True)
for (row, column), ax in np.ndenumerate(axes):
    for i, colour in enumerate(plots.ramp(3)):
        mid, half = error[row, column, i], 2 * noise[row, column, i]
        ax.plot(moving, mid, color=colour, label=f"n = {lengths[i]:,}")
        ax.fill_between(moving, mid - half, mid + half, color=colour, alpha=0.25, lw=0)
    if row == 0:
        ax.set(title=f"α = {alphas[column]}", xlabel="p, at q = 0.4")
    if row == 0 or alphas[column] > 0.6:
        ax.axvline(
            0.4 if row else min(alphas[column], 0.6), color="black", ls="--", label="Theorem 4.2"
        )
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
show(
    fig,
    f"All slices, from {slice_trials} texts for each point. Bands are two standard errors. "
    "Discovery is possible left of "
    "the dashed line, and nowhere in a panel without one.",
    alt="Errors rise from near 0 to above 1 as p grows, and do so well before the dashed boundary.",
)
inside = error[0, 3, 2, moving < 0.59]
glue(soft=f"{error[0, 3, 2, 8]:.2f}")

# %% [markdown]
# The picture has the right shape. The error is high wherever the theorem forbids discovery, and
# longer texts do better where it does not. But the transition is soft. At $\alpha = 0.75$,
# $p = 0.45$ and $q = 0.4$, well inside the region, the error with the longest texts is
# {glue:text}`soft`.

# %% tags=["hide-input"]
names = region(*(np.reshape([s[k] for s in settings], error.shape) for k in ("p", "q", "alpha")))
check.at_least(
    "Outside the region, the error is never small",
    error[names != "discoverable"],
    0.3,
    covers="Theorem 4.2",
)
finding(
    "With α = 0 the error stays large along both slices",
    error[:, 0].min() > 0.3,
    f"its smallest value is {error[:, 0].min():.2f}",
)
finding(
    "At q = 0.4 the error stays small up to the boundary, and then rises sharply",
    inside.max() < 0.25,
    f"at α = 0.75 and n = 10,000 it reaches {inside.max():.2f} before the boundary",
)
deep = error[0, 3, :, moving < 0.35].mean(axis=0)
finding(
    "Inside the region, longer texts do better",
    (np.diff(deep) < 0).all(),
    "at α = 0.75 and p ≤ 0.3 the mean error goes " + " → ".join(f"{x:.2f}" for x in deep),
)

# %% [markdown]
# A box that says "replicates" or "does not replicate" tests an empirical claim of the paper, in
# our words. Unlike a check, it is allowed to come out either way.
#
# ## Heatmaps
#
# Now the whole plane, at $n = 10^4$. As in the paper, the grid for $q$ starts just above 0, where
# the “dominant” token has fallen to one over the vocabulary size. The bottom row is therefore
# outside the assumption.

# %%
n, planes = 10_000, {}
for alpha in alphas[1:]:
    size = 2 + round(n**alpha)
    ps = np.linspace(0.01, 1, heatmap_size)
    qs = np.linspace(np.log(size / (size - 1)) / np.log(n), 1, heatmap_size)
    settings = [{"p": p, "q": q} for q, p in itertools.product(qs, ps)]
    results = simulate.sweep(
        settings,
        n=n,
        alpha=alpha,
        trials=heatmap_trials,
        constants=simulate.HEATMAP_CONSTANTS,
        **work,
    )
    planes[alpha] = ps, qs, np.reshape([r.error for r in results], (heatmap_size, -1)), results

# %% tags=["hide-input"]
fig, axes = plots.figure(3, height=2.75, x="p", y="q", sharey=True)
low, low_inside = 0, 0
for ax, (alpha, (ps, qs, values, _)) in zip(axes, planes.items(), strict=True):
    mesh = ax.pcolormesh(ps, qs, values, vmin=0, vmax=1.05)
    ax.plot([alpha, alpha, 0], [0, 1 - alpha, 1], "k--")
    ax.set(title=f"α = {alpha}", xlim=(0, 1), ylim=(0, 1))
    low += np.sum(values < 0.5)
    low_inside += np.sum((values < 0.5) & (region(ps, qs[:, None], alpha) == "discoverable"))
fig.colorbar(mesh, ax=axes, label="discovery error", extend="max")
worst = max(r.standard_error for *_, results in planes.values() for r in results)
show(
    fig,
    f"The error at n = 10,000, from {heatmap_trials} texts for each cell. No standard error "
    f"exceeds {worst:.3f}. "
    "The dashed line bounds the discoverable region.",
    alt="A dark region of low error grows with alpha, and lies inside the dashed wedge.",
)
finding(
    "The cells with a low error lie mostly inside the discoverable region",
    low_inside > 0.9 * low,
    f"{low_inside} of the {low} cells with an error under 0.5 do",
)

# %% [markdown]
# The dark cells keep to the wedge, and fill only part of it. {doc}`longer` asks how long a text
# must be to fill the rest.
#
# ## What these checks do not show
#
# Each point uses the constant that did best on those very texts. That flatters SPOT a little, and
# needs labels that no user has. The chain here also breaks one of the theorem's assumptions,
# harmlessly; see {doc}`process`.
#
# ## Exercises
#
# ```{exercise}
# :label: simulations-1
#
# Why does the error level off above 1, and at what value?
# ```
#
# ```{solution-start} simulations-1
# :class: dropdown
# ```
#
# With no signal, the fallback threshold lets through a Poisson number of null pivots with mean
# $n^{0.02}$. All are false, so the error is $1 + \exp(-n^{0.02})$.

# %%
run = simulate.discovery_error(
    n=10_000, p=1, q=1, alpha=0, trials=5000, constants=[0.05], seed=seed
)
check.close("The plateau", run.error, 1 + np.exp(-(10_000**0.02)), 4 * run.standard_error)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: simulations-2
#
# At the soft point above, how many surviving light tokens does a text have?
# ```
#
# ```{solution-start} simulations-2
# :class: dropdown
# ```
#
# Very few, and often none. The exponent $1 - p - q$ is positive, but small.

# %%
regime = simulate.regimes(10_000, p=0.45, q=0.4, alpha=0.75)[0]
print(f"{regime.n * regime.fraction * regime.residual * (1 - regime.core_share):.1f} on average")

# %% [markdown]
# ```{solution-end}
# ```
