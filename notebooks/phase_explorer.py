# %% [markdown]
# # Explore the phases
#
# Move the exponents and the length, or click in the diagram. The bars show the least error that is
# possible for each goal of {doc}`model`, with coordinatewise rules and independent positions.

# %% tags=["parameters"]
steps = 21  # values of p, and of q
alphas = [0, 0.25, 0.5, 0.75, 0.9]  # values of alpha
powers = [2, 3, 4, 6, 12, 24, 48]  # values of log10 n

# %% tags=["hide-input"]
import itertools

import numpy as np

from wmloc import chapter as check
from wmloc.theory import Regime, region

grid = np.linspace(0, 1, steps).round(4)
errors = []
for alpha, power, p, q in itertools.product(alphas, powers, grid, grid):
    point = Regime(10.0**power, p=p, q=q, alpha=alpha)
    rules = point.threshold_rule(np.geomspace(1e-4 / point.n, 1, 300 + 20 * power))
    best = (rules.mfdr + rules.silence).min(), (rules.mfdr + rules.mdr).min()
    errors.append([*point.detection_error_bounds(), *best])
errors = np.array(errors)
regions = [region(grid[:, None], grid, alpha).ravel().tolist() for alpha in alphas]
percent = np.round(100 * errors).astype(int).ravel().tolist()
check.explorer(
    "phase",
    {
        "grid": grid.tolist(),
        "alphas": alphas,
        "powers": powers,
        "regions": regions,
        "errors": percent,
    },
)

# %% [markdown]
# An error is the sum of the two mistakes that define the goal, so 0 is perfect and 1 is as good as
# guessing. For detection we show a lower and an upper bound. The surviving fraction is $n^{-p}/2$,
# and the dominant token leaves $n^{-q}/2$.
#
# Three things to try:
#
# 1. Stand just inside the discoverable region, and raise $n$. How long must the text be before the
#    error is under 0.1?
# 2. Stand in the merely detectable region, and raise $n$. Watch the first two bars part.
# 3. Set $\alpha = 0$, and look for any point where discovery works.

# %%
longest = errors.reshape(len(alphas), len(powers), -1, 4)[:, -1]
inside = np.array(regions) == "discoverable"
check.at_most("At the largest n, discovery works all over its region", longest[inside][:, 2], 0.25)
check.at_least("And nowhere else", longest[~inside][:, 2], 0.25, 1e-12)
