# %% [markdown]
# # Random edits
#
# How many surviving tokens can each method find, as edits pile up? We rerun the paper's main
# experiment, and add two methods that it does not have.
#
# ```{admonition} In this chapter
# :class: goals
#
# **You will learn** how methods with different dials are compared fairly, why SPOT's true-positive
# rate does not depend on the amount of editing, and why under this comparison one fixed threshold
# does as well.
#
# **You need** {doc}`spot`, and the labels of {doc}`corpus`.
# ```

# %% tags=["parameters"]
corpus = None  # a corpus file; None for the packaged one
documents = 200  # texts to use at each temperature
rates = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]  # the edit rates
seed = 0  # for the edits and the bootstrap

# %% tags=["hide-input"]
import itertools

import numpy as np

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import glue, open_corpus, show
from wmloc.experiments import replication, study
from wmloc.experiments.metrics import margin

check.ranges(globals(), corpus=object, documents=(20, 100_000), rates=[(0.0, 0.9)], seed=(0, 2**63))
rates = sorted(set(rates))
check.require(
    any(0.05 <= rate <= 0.3 for rate in rates),
    f"rates needs an entry from 0.05 to 0.3, where the methods are compared; add one to {rates}",
)
everything = open_corpus(corpus)

# %% [markdown]
# ## Methods and scores
#
# | method | what it does |
# |---|---|
# | AOL | The paper's baseline. It smooths scores along the text, then cuts {cite:p}`aolcode`. |
# | SPOT-plugin | {doc}`SPOT <spot>` with the estimated fraction. |
# | SPOT-oracle | SPOT, told the true fraction. |
# | threshold | One cut on the pivot, the same in every text. Not in the paper. |
# | posterior | {doc}`Our localizer <posterior>`, which uses neighbours. Not in the paper. |
#
# AOL deserves a word, since it is the opposite of SPOT. It turns each pivot into the score
# $-\log(1 - Y_t)$, which has mean 1 under the null, and averages the scores over windows of 32
# tokens or more {cite:p}`zhao2025aol`. It selects where that average is high. So SPOT looks at one
# token at a time, and AOL hardly at the token at all.
#
# Let $I$ be the surviving positions, and $S$ the selected ones. The paper's three scores are
#
# $$
# \mathrm{TPR} = \frac{|S \cap I|}{|I|}, \qquad
# \mathrm{FPR} = \frac{|S \setminus I|}{n - |I|}, \qquad
# \mathrm{IoU} = \frac{|S \cap I|}{|S \cup I|}.
# $$
#
# Take 100 tokens, of which 40 survive. A method that selects 20 of those and 3 others has a TPR of
# $20/40$, an FPR of $3/60 = 0.05$, and an IoU of $20/43$.
#
# Any method can raise its TPR by selecting more, so a TPR means nothing by itself. But every method
# has one dial. As in the paper, we turn it until the FPR is just under a target, *using the true
# labels*, and report the TPR or IoU there. That compares methods fairly, but is not something a
# user can do; {doc}`hindsight` comes back to it.
#
# ## What to expect
#
# Before running anything, we can predict the fixed threshold. A null pivot is uniform, so the cut
# $1 - x$ has an FPR of exactly $x$. A surviving pivot exceeds it with the chance $G(x)$ of
# {doc}`tails`. Random edits choose their victims blindly, so the survivors are a fair sample of the
# original tokens, and $G$ is the same at every edit rate. With a surviving fraction $\varepsilon$,
# there are about $n \varepsilon G(x)$ true selections and $n (1 - \varepsilon) x$ false ones. Hence
#
# $$
# \mathrm{TPR} = G(x), \qquad
# \mathrm{IoU} \approx \frac{\varepsilon\, G(x)}{\varepsilon + (1 - \varepsilon)\, x}.
# $$ (random_edits-predicted)
#
# The TPR should be flat in the edit rate. The IoU should fall with $\varepsilon$, since the same
# false positives weigh more as true ones grow scarce. Now the experiment.

# %%
kinds, targets = ("substitution", "insertion", "deletion"), (0.01, 0.03, 0.05, 0.06, 0.09)
results = {
    (temperature, edit): replication.outcomes(
        everything.at(temperature), edit, rates, n_documents=documents, seed=seed
    )
    for temperature in (1.0, 0.7)
    for edit in kinds
}


def tuned(temperature, edit, method, metric="tpr", fpr=0.05):
    """A column for each edit rate. Row 0 is the estimate, and the rest are bootstrap replicates."""
    return np.transpose([x.tuned[method, metric, fpr] for x in results[temperature, edit]])


# %% [markdown]
# ## At a false-positive rate of 0.05


# %% tags=["hide-input"]
def draw(ax, temperature, edit, metric, fpr):
    for method in study.GRIDS:
        values, style = tuned(temperature, edit, method, metric, fpr), plots.METHODS[method]
        ax.plot(rates, values[0], **style)
        band = values[0] - margin(values), values[0] + margin(values)
        ax.fill_between(rates, *band, color=style["color"], alpha=0.2, lw=0)


def overview(temperature):
    fig, axes = plots.figure(3, 2, height=4.8, x="edit rate", sharex=True, sharey="row")
    for (row, column), ax in np.ndenumerate(axes):
        draw(ax, temperature, kinds[column], ("tpr", "iou")[row], 0.05)
        ax.set(title=kinds[column] * (row == 0), ylabel=("TPR", "IoU")[row] * (column == 0))
    for ax in axes[:, 0]:
        ax.set_ylim(0)
    fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    caption = f"Temperature {temperature:g}, FPR at most 0.05, with 95% bootstrap intervals."
    show(
        fig,
        caption,
        alt="TPR and IoU against the edit rate, for five methods and three kinds of edit.",
    )


def value(temperature, method, metric="tpr", fpr=0.05):
    """Indexed by resample, kind of edit and rate."""
    return np.stack([tuned(temperature, edit, method, metric, fpr) for edit in kinds], axis=1)


overview(1.0)
names = {"aol": "AOL", "spot": "SPOT-plugin", "cut": "threshold", "ours": "posterior"}
glue(**{short: f"{value(1.0, method)[0].mean():.2f}" for short, method in names.items()})

# %% [markdown]
# Read the top row first. The curves of both SPOTs and of the fixed threshold lie on top of each
# other, and are nearly flat, as {eq}`random_edits-predicted` says. On average SPOT finds a share
# {glue:text}`spot` of the surviving tokens, and the threshold {glue:text}`cut`. That is no
# accident. SPOT only chooses a cut for each text, and tuning forces those cuts to average about
# 0.95. Once the dial is tuned on labels, there is little left for it to adapt to.
#
# AOL finds {glue:text}`aol`. It is built for long passages, and a window of 32 tokens blurs the
# short runs that random edits leave. To beat a threshold, a method needs more information than the
# pivot, and must use it on the right scale. The posterior localizer does, and reaches
# {glue:text}`ours`. Its lead is greatest for light edits, where the runs are longest.
#
# In the bottom row the IoU falls, again as predicted, except at the first step. {doc}`replication`
# looks into that.

# %% tags=["hide-input"]
moderate = [0.05 <= rate <= 0.3 for rate in rates]  # others leave few nulls, or few survivors
gain = (value(1.0, "posterior") - value(1.0, "SPOT-oracle"))[..., moderate].mean(axis=2)
check.at_least(
    "At moderate rates the posterior finds more than SPOT-oracle, beyond the bootstrap's error",
    gain[0] - margin(gain),
    0,
)

# %% [markdown]
# ## A colder model

# %% tags=["hide-input"]
overview(0.7)
glue(**{f"cold_{short}": f"{value(0.7, method)[0].mean():.2f}" for short, method in names.items()})

# %% [markdown]
# Everything is lower. Most tokens now had a high probability, and their pivots are close to
# uniform, so SPOT's mean TPR drops to {glue:text}`cold_spot`. The posterior stays ahead on
# average, at {glue:text}`cold_ours`, though its lead fades under the heaviest edits.
#
# The surprise is AOL, which at {glue:text}`cold_aol` has caught up with SPOT. In the paper it stays
# a little behind. {doc}`replication` tracks down the cause of this too.
#
# ## Other false-positive rates
#
# The paper's appendix repeats the comparison at four more targets. Open a grid to see it. A
# stricter target lowers every curve, and hurts AOL most.

# %% tags=["hide-input"]
others = [fpr for fpr in targets if fpr != 0.05]
for temperature, (metric, label) in itertools.product((1.0, 0.7), (("tpr", "TPR"), ("iou", "IoU"))):
    fig, axes = plots.figure(4, 3, height=5.6, x="edit rate", sharex=True, sharey=True)
    for (row, column), ax in np.ndenumerate(axes):
        draw(ax, temperature, kinds[row], metric, others[column])
        ax.set(
            title=f"FPR {others[column]}" * (row == 0),
            ylabel=f"{label}, {kinds[row]}" * (column == 0),
        )
    fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    title = f"{label} at temperature {temperature:g}"
    show(
        fig,
        f"{title}, with 95% bootstrap intervals.",
        alt=f"A grid of plots of {label} against the edit rate.",
        fold=title,
    )

# %% [markdown]
# ## What these checks do not show
#
# These are the scores of a small model, whose text at temperature 1 is unusually surprising and so
# unusually well marked. {doc}`tables` sets them beside the paper's. Random replacement tokens also
# tend to be rare ones, which helps the posterior localizer a little more than real edits would.
#
# ## Exercises
#
# ```{exercise}
# :label: random_edits-1
#
# Predict the threshold's TPR at an FPR of 0.05 without editing anything.
# ```
#
# ```{solution-start} random_edits-1
# :class: dropdown
# ```
#
# It is the share of unedited pivots above 0.95.

# %%
texts = everything.at(1.0, documents)
pivots = np.concatenate([texts.watermark.pivots(ids).evidence for ids in texts.token_ids])
predicted = np.mean(pivots[~np.isnan(pivots)] > 0.95)
exact = {"protocol": "exact", "n_documents": documents, "seed": seed}  # null pivots must be uniform
measured = [
    outcome.tuned["threshold", "tpr", 0.05][0]
    for edit in kinds
    for outcome in replication.outcomes(everything.at(1.0), edit, [0.1, 0.25], **exact)
]
check.close("The unedited pivots predict it", np.mean(measured), predicted, 0.04)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: random_edits-2
#
# Put the surviving fraction of {doc}`corpus` into {eq}`random_edits-predicted`, and compare with
# the measured IoU after substitutions.
# ```
#
# ```{solution-start} random_edits-2
# :class: dropdown
# ```
#
# The prediction has the right shape. It is too high at both ends: with few edits for the reason
# that {doc}`replication` gives, and with many because fused tokens leave fewer survivors than the
# formula says.

# %%
epsilon = (1 - np.array(rates)) ** (texts.watermark.context_width + 1)
print("predicted:", np.round(predicted * epsilon / (epsilon + 0.05 * (1 - epsilon)), 2))
print("measured: ", np.round(value(1.0, "threshold", "iou")[0, 0], 2))

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: random_edits-3
#
# Two equally long texts have the same surviving fraction, and $G$ is concave. Show that giving them
# different cuts, $x_1$ and $x_2$, cannot beat one common cut with the same overall FPR.
# ```
#
# ```{solution-start} random_edits-3
# :class: dropdown
# ```
#
# The overall FPR is $x = (x_1 + x_2)/2$, and the TPR is $(G(x_1) + G(x_2))/2$. By concavity that is
# at most $G(x)$. So adapting the cut can pay only where texts differ, and any noise in it costs a
# little.
#
# ```{solution-end}
# ```
