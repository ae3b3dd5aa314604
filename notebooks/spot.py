# %% [markdown]
# # SPOT, step by step
#
# Large pivots suggest a watermark. But how large is large enough? A fixed cut suits neither a
# lightly edited text nor a heavily edited one. The paper's method, SPOT (*scanning pivots over
# thresholds*), lets the document choose {cite:p}`blanchet2026`.
#
# Here we run it by hand on one document, and then look at the one thing it must estimate.

# %% tags=["parameters"]
corpus = None  # a corpus file; None for the packaged one
document = 0  # which of its texts at temperature 1
edit_rate = 0.15  # the share of tokens replaced
constant = 1.0  # C, which sets the level C / log n
seed = 0  # for the edits and the mixtures

# %% tags=["hide-input"]
import numpy as np

from wmloc import chapter as check
from wmloc import methods, plots
from wmloc.chapter import glue, open_corpus, show
from wmloc.experiments import study

texts = open_corpus(corpus).at(1.0)
rng = np.random.default_rng(seed)
sample = study.edit_corpus(texts, "substitution", [edit_rate], whole_block=False, seed=seed)[
    edit_rate
]
Y, truth = sample.scored(sample.pivots)[document], sample.scored(sample.labels)[document]
n = len(Y)
glue(n=n, share=f"{truth.mean():.0%}")

# %% [markdown]
# Our document has {glue:text}`n` pivots `Y`, and the watermark survives in {glue:text}`share` of
# them. Call that share $\varepsilon$. We keep the labels in `truth` only to mark the answer.
#
# ## Compare two counts
#
# Try the threshold $1 - n^{-u}$. The exponent $u$ runs from about 0, which lets most pivots pass,
# to about 1, where one null pivot is expected to pass. There are $(1 - \varepsilon) n$ null
# pivots, and each passes with probability $n^{-u}$. So the share of false discoveries should be
# near
#
# $$
# \hat T(u) = \frac{\text{nulls expected}}{\text{pivots seen}}
# = \frac{(1 - \hat\varepsilon)\, n^{1-u}}{\max(\#\{t : Y_t > 1 - n^{-u}\},\ 1)}.
# $$
#
# ```{prf:algorithm} 1 in the paper: SPOT
# :label: algorithm-1
# :nonumber:
#
# 1. Estimate the surviving fraction by $\hat\varepsilon$.
# 2. Compute $\hat T(u)$ on an evenly spaced grid of $u$.
# 3. Take the smallest $u$ with $\hat T(u) \le \lambda_n - \eta_n$. The level is
#    $\lambda_n = C / \log n$, and the slack $\eta_n$ is of order $1 / (\log n)^2$.
# 4. Select every token whose pivot is above that threshold.
# ```

# %%
fraction = methods.estimate_fraction(Y)
u = methods.spot_grid(n)
seen = (1 - n ** -u[:, None] < Y).sum(axis=1)
estimate = (1 - fraction) * n ** (1 - u) / np.maximum(seen, 1)

level = constant / np.log(n) - 1 / np.log(n) ** 2
u_hat = u[estimate <= level].min(initial=np.inf)  # if none passes, the threshold is 1
selected = 1 - n**-u_hat < Y

differences = np.sum(selected != methods.spot(Y, constant=constant).selected)
check.close("These lines and wmloc.methods.spot select the same tokens", differences, 0, 0)

# %% tags=["hide-input"]
fig, (left, right) = plots.figure(2, x="exponent u", y="pivots above the threshold")
left.semilogy(u, seen, label="seen")
left.semilogy(u, (1 - fraction) * n ** (1 - u), "--", color=plots.GREY, label="expected from nulls")
left.legend()
wrong = (Y[~truth] > 1 - n ** -u[:, None]).sum(axis=1)
right.plot(u, estimate, label="SPOT's estimate")
right.plot(u, wrong / np.maximum(seen, 1), "--", color=plots.ORANGE, label="the truth")
right.axhline(level, color="black", ls=":", label="level")
right.plot([u_hat], [level], "o", color="black")
right.set_ylabel("share of false discoveries")
right.legend()
show(
    fig,
    "The estimate on the right is the ratio of the two counts on the left. SPOT stops at the dot.",
    alt="The expected count falls faster than the seen count, so their ratio falls through the "
    "level.",
)
glue(
    picked=selected.sum(),
    wrong=np.sum(selected & ~truth),
    missed=np.sum(truth & ~selected),
    estimate=f"{fraction:.0%}",
)

# %% [markdown]
# SPOT selects {glue:text}`picked` tokens, of which {glue:text}`wrong` are wrong. It misses
# {glue:text}`missed` surviving tokens. Their pivots are ordinary, and no threshold could have them
# without many nulls. If you know the Benjamini–Hochberg procedure, you will recognize the plan:
# take the most generous cut whose estimated false discovery rate is acceptable.
#
# ## Estimating the fraction
#
# SPOT used $\hat\varepsilon$ = {glue:text}`estimate`. Where did that come from? For any weight
# function $g$, the mean of $g(Y)$ over a document is a mixture of its means under the two laws.
# Solve for the mixing share:
#
# $$
# \varepsilon = \frac{E_\text{null}\, g - E_\text{document}\, g}
# {E_\text{null}\, g - E_\text{watermark}\, g}.
# $$
#
# The watermarked law is learned from a reference sample of unedited text. If its density is $f$,
# the weight with the least variance is $g = (1 - f) / (1 - \varepsilon + \varepsilon f)$. That
# holds the unknown, so we start from one half and iterate.
#
# The authors' simulation code uses something cruder, with no reference: the excess of pivots
# above 0.85. We try both on mixtures whose fraction we know. The reference is learned from one
# half of the corpus, and the mixtures are drawn from the other.

# %%
law = study.fit_calibration(texts, slice(0, None, 2))
pool = np.concatenate([texts.watermark.pivots(ids).evidence for ids in texts.token_ids[1::2]])
pool = pool[~np.isnan(pool)]

shares = np.linspace(0.1, 0.9, 5)
size = (len(shares), 300, 400)  # 300 documents of 400 tokens at each share
mixed = np.where(rng.random(size) < shares[:, None, None], rng.choice(pool, size), rng.random(size))
weighted = methods.estimate_fraction(mixed, calibration=law)
crude = methods.tail_fraction(mixed)

spread = weighted.std(axis=1)
check.close(
    "The weighted estimator's bias is smaller than its spread",
    weighted.mean(axis=1),
    shares,
    spread,
)
check.at_most("The tail estimator is too low", crude.mean(axis=1), shares)

# %% tags=["hide-input"]
fig, ax = plots.figure(height=2.8, x="true fraction", y="estimate")
ax.plot([0, 1], [0, 1], ":", color="black")
ax.errorbar(shares, weighted.mean(axis=1), spread, marker="o", label="optimal weights")
ax.errorbar(
    shares, crude.mean(axis=1), crude.std(axis=1), marker="s", ls="--", label="share above 0.85"
)
ax.legend()
show(
    fig,
    "The mean and standard deviation of each estimator.",
    alt="The weighted estimator lies on the diagonal, and the tail estimator below it.",
)

# %% [markdown]
# An estimate that is too low makes SPOT cautious, since it then expects more nulls than there are.
#
# ## When no threshold passes
#
# Algorithm 1 then takes the smallest of no values, and does not spell out what that means. We
# select nothing. The authors' code takes the highest threshold, $u = 0.95$ {cite:p}`spotcode`.
# About $n^{0.05}$ null pivots lie above that one, so most human documents get a marked token.

# %%
human = rng.random((2000, 400))
with_fallback = methods.spot(human, fallback=True).selected.any(axis=1).mean()
without = methods.spot(human).selected.any(axis=1).mean()

chance = 1 - (1 - 400**-0.95) ** 400
room = 4 * np.sqrt(chance * (1 - chance) / len(human))
check.close(
    "The fallback marks a token whenever a pivot passes the top", with_fallback, chance, room
)

# %% tags=["remove-cell"]
glue(with_fallback=f"{with_fallback:.0%}", without=f"{without:.1%}")

# %% [markdown]
# That is {glue:text}`with_fallback` of human documents, against {glue:text}`without` when SPOT
# may select nothing, which is our default. But SPOT states no such rate, and with a larger $C$ it
# is far higher. So `wmloc.localize` first tests the whole document, and marks tokens only if that
# test rejects.
#
# ## What these checks do not show
#
# One document shows the mechanics, and not an error rate. {doc}`adaptive` gives the guarantee, and
# {doc}`random_edits` the performance on many texts.
#
# ## Exercises
#
# ```{exercise}
# :label: spot-1
#
# Vary $C$. What do you gain, and what do you pay?
# ```
#
# ```{solution-start} spot-1
# :class: dropdown
# ```
#
# More of the surviving tokens, and a larger share of mistakes.

# %%
constants = [0.4, 0.7, 1, 2, 3]
for c, picked in zip(constants, methods.spot(Y, constant=constants).selected, strict=True):
    print(f"C = {c:3}: {np.sum(picked & truth):3} right, {np.sum(picked & ~truth):3} wrong")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: spot-2
#
# Skip the estimate, and set $\hat\varepsilon = 0$. Can SPOT then select a token that it did not
# select before?
# ```
#
# ```{solution-start} spot-2
# :class: dropdown
# ```
#
# No. Every $\hat T(u)$ grows, so the threshold can only rise.

# %%
cautious = methods.spot(Y, constant=constant, fraction=0).selected
print(f"{cautious.sum()} tokens in place of {selected.sum()}")
check.close("No new token is selected", np.sum(cautious & ~selected), 0, 0)

# %% [markdown]
# ```{solution-end}
# ```
