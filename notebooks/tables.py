# %% [markdown]
# # Adversaries, translation, and the big tables
#
# Random edits are the kind case, since they strike blindly. What if the editor aims? This chapter
# adds an adversary who holds the key and a round trip through another language, runs all five edits
# at all four temperatures, and sets the results beside the paper's.
#
# ```{admonition} In this chapter
# :class: goals
#
# **You will learn** what an adversary can take from a threshold rule, how to read the paper's main
# table, and how far a model a tenth of the size reproduces it.
#
# **You need** the methods and the tuning of {doc}`random_edits`.
# ```

# %% tags=["parameters"]
corpus = None  # a corpus file; None for the packaged one
documents = 200  # texts to use at each temperature
seed = 0  # for the edits and the bootstrap

# %% tags=["hide-input"]
import itertools
from pathlib import Path

import numpy as np
import pandas as pd

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import glue, open_corpus, show, table
from wmloc.experiments import replication, study
from wmloc.experiments.corpus import TEMPERATURES
from wmloc.experiments.metrics import margin

check.ranges(globals(), corpus=object, documents=(6, 100_000), seed=(0, 2**63))
everything, paper = open_corpus(corpus), study.published()

# %% [markdown]
# Each entry below is a mean over the levels of an edit. The paper's tables for an FPR of 0.04 and
# 0.07 use every second edit rate, and we follow it.

# %%
results = {
    (temperature, edit, protocol): replication.outcomes(
        everything.at(temperature), edit, protocol=protocol, n_documents=documents, seed=seed
    )
    for temperature in TEMPERATURES
    for edit in study.LEVELS
    for protocol in ("ours", "theirs")
}


def by_level(temperature, edit, method, metric="tpr", fpr=0.05, protocol="ours"):
    """A column for each level. Row 0 is the estimate, and the rest are bootstrap replicates."""
    return np.transpose(
        [x.tuned[method, metric, fpr] for x in results[temperature, edit, protocol]]
    )


def entry(temperature, edit, method, metric="tpr", fpr=0.05, protocol="ours"):
    step = 1 if fpr == 0.05 or edit == "adversarial" else 2
    return by_level(temperature, edit, method, metric, fpr, protocol)[:, ::step].mean(axis=1)


# %% [markdown]
# ## The two harder edits
#
# The adversary replaces the $K$ tokens with the largest pivots. What does that cost a threshold? Of
# $n$ watermarked tokens, about $n\,G(x)$ have a pivot above $1 - x$, and the adversary takes $K$ of
# those. Each replacement also silences the next $m$ positions, but those are high and low alike, so
# they do not change the share. Among what is left,
#
# $$
# \mathrm{TPR} \approx \frac{\max(n\,G(x) - K,\; 0)}{n - K}.
# $$ (tables-adversary)
#
# With $n = 400$ and $G(0.05) = 0.6$, a budget of 40 lowers the TPR only to $200/360$. But in a cold
# text with 100 scored tokens and $G(0.05) = 0.15$, a budget of 15 leaves nothing above the cut. So
# the adversary should matter little at $T = 1$, and greatly below it.

# %% tags=["hide-input"]
fig, (left, right) = plots.figure(2, y="TPR", sharey=True)
for method in study.GRIDS:
    values = by_level(1.0, "adversarial", method)
    left.errorbar(study.LEVELS["adversarial"], values[0], margin(values), **plots.METHODS[method])
    values = np.transpose([entry(t, "translation", method) for t in TEMPERATURES])
    right.errorbar(TEMPERATURES, values[0], margin(values), **plots.METHODS[method])
left.set(title="the adversary, at temperature 1", xlabel="tokens replaced, K", ylim=(0, 1))
right.set(title="round-trip translation", xlabel="temperature")
fig.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=5)
show(
    fig,
    "TPR at an FPR of at most 0.05, with 95% bootstrap intervals.",
    alt="TPR against the adversary's budget, and against temperature after translation.",
)

# %% [markdown]
# On the left, the thresholds hardly feel the budget. Even the small fall of {eq}`tables-adversary`
# is hidden, since with few edits the labels' own errors weigh more; {doc}`replication` returns to
# that. The adversary also leaves long untouched runs, which suit the posterior. On the right,
# translation behaves much like a random edit, and every method loses most of its power as the text
# cools.
#
# ## The main table
#
# Each cell has our estimate, half the width of its 95% interval, and the paper's value in brackets.

# %% tags=["hide-input"]
spots, metrics = ("SPOT-plugin", "SPOT-oracle"), ("tpr", "iou")


def main_table(metric, fpr, protocol="ours", folded=False):
    methods = study.GRIDS if protocol == "ours" else ("AOL, short grid", *spots)
    rows, cells = pd.MultiIndex.from_product([study.LEVELS, methods]), []
    for edit, method in rows:
        quoted = paper["tables"][str(fpr)][edit].get(method.partition(",")[0])
        brackets = [f" [{x:.2f}]" for x in quoted[metric]] if quoted else [""] * 4
        values = [entry(t, edit, method, metric, fpr, protocol) for t in TEMPERATURES]
        cells.append(
            [
                f"{x[0]:.2f} ±{margin(x):.2f}{b}".replace("0.", ".")
                for x, b in zip(values, brackets, strict=True)
            ]
        )
    frame = pd.DataFrame(cells, rows, [f"T = {t:g}" for t in TEMPERATURES])
    title = f"{'TPR' if metric == 'tpr' else 'IoU'} at an FPR of at most {fpr}"
    title += ", under the authors' protocol" * (protocol == "theirs")
    fold = title if folded else None
    table(frame, f"{title}. Values in brackets are quoted from the paper.", fold=fold)


main_table("tpr", 0.05)
gain = np.transpose(
    [
        entry(t, e, "posterior") - entry(t, e, "SPOT-oracle")
        for t in (1.0, 0.7)
        for e in study.LEVELS
    ]
)
check.at_least(
    "At T = 1 and 0.7 the posterior finds more than SPOT-oracle after every edit", gain[0], 0
)

# %% [markdown]
# Read along a row to see the effect of temperature. Selecting at random would score 0.05, and in
# the last column no method is far above that. Then read down a block to compare the methods. At
# $T = 1$ the order is the same after every edit: AOL, then the three thresholds together, then the
# posterior. In the colder columns SPOT-plugin slips under SPOT-oracle, for a reason that
# {doc}`fraction` gives, and AOL mostly passes both.
#
# The other tables tell the same story. The last two follow the authors' protocol, which
# {doc}`replication` explains.

# %% tags=["hide-input"]
for fpr, metric in list(itertools.product((0.05, 0.04, 0.07), metrics))[1:]:
    main_table(metric, fpr, folded=True)
for metric in metrics:
    main_table(metric, 0.05, "theirs", folded=True)

# %% [markdown]
# ## Beside the paper
#
# Each point below is one cell of the paper's main table, against the same cell from our corpus.

# %% tags=["hide-input"]
fig, axes = plots.figure(
    2, height=3.7, x="the paper, OPT-1.3B (quoted)", y=f"this build, {Path(everything.model).name}"
)
pairs = []
for ax, metric, label in zip(axes, metrics, ("TPR", "IoU"), strict=True):
    for method in ("AOL", *spots):
        quoted = np.ravel([paper["tables"]["0.05"][edit][method][metric] for edit in study.LEVELS])
        ours = [entry(t, edit, method, metric)[0] for edit in study.LEVELS for t in TEMPERATURES]
        ax.plot(quoted, ours, ls="", **plots.METHODS[method])
        pairs += zip(quoted, ours, strict=True)
    ax.axline((0, 0), slope=1, color="black", ls=":")
    ax.set_title(label)
axes[0].legend()
show(
    fig,
    "All edits and temperatures, at an FPR of at most 0.05. On the dotted line the two would "
    "agree.",
    alt="The points rise together, and lie above the diagonal where the watermark is strong.",
)
glue(
    correlation=f"{np.corrcoef(np.transpose(pairs))[0, 1]:.2f}",
    hot=f"{entry(1.0, 'substitution', 'SPOT-oracle')[0]:.2f}",
    quoted=f"{paper['tables']['0.05']['substitution']['SPOT-oracle']['tpr'][0]:.2f}",
)

# %% [markdown]
# The pattern carries over, with a correlation of {glue:text}`correlation`, and below temperature
# 1 most of the values do too. At temperature 1 ours are higher. After substitutions,
# SPOT-oracle's TPR is {glue:text}`hot` here and {glue:text}`quoted` in the paper. A model a tenth
# of the size is less sure of its next token, so its watermark is stronger.
#
# That this is the model and not our code is shown in {doc}`published`, on text from the paper's own
# model.
#
# One pattern does not carry over. Near the origin the triangles lie above the line and the other
# marks on it: in cold text our SPOT agrees with the paper's, and our AOL does better than theirs.
# {doc}`replication` explains it.
#
# ## What these checks do not show
#
# At low temperatures our texts are mostly loops, and we count only the first occurrence of each
# context. So those columns rest on few tokens, and do not measure quite what the paper's do. The
# adversary is also a simple one: it replaces tokens once, and does not look again.
#
# ## Exercises
#
# ```{exercise}
# :label: tables-1
#
# A method that selects at random has a TPR equal to its FPR. Where does SPOT-oracle come closest
# to that?
# ```
#
# ```{solution-start} tables-1
# :class: dropdown
# ```
#
# Against the adversary at low temperatures. Few pivots were high to begin with, and the adversary
# has removed them.

# %%
for tpr, temperature, edit in sorted(
    (entry(*c, "SPOT-oracle")[0], *c) for c in itertools.product(TEMPERATURES, study.LEVELS)
)[:3]:
    print(f"T = {temperature}, {edit}: TPR {tpr:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: tables-2
#
# How much TPR does SPOT-oracle gain from relaxing the FPR from 0.04 to 0.07?
# ```
#
# ```{solution-start} tables-2
# :class: dropdown
# ```
#
# Only about twice the 0.03 that a blind method would. The rare tokens are found already, and the
# next ones are much like nulls.

# %%
for temperature in TEMPERATURES:
    loose, tight = (
        entry(temperature, "substitution", "SPOT-oracle", fpr=f)[0] for f in (0.07, 0.04)
    )
    print(f"T = {temperature}: {loose - tight:+.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: tables-3
#
# Show that a rule that ignores both the pivots and the text has the same TPR as FPR in expectation,
# if the edits are random and the text does not loop.
# ```
#
# ```{solution-start} tables-3
# :class: dropdown
# ```
#
# Ignore the first $m$ positions. Every other one survives with the same probability $\varepsilon$,
# independently of the rule's choice $S$. So the expected number of true selections is
# $\varepsilon |S|$, out of $\varepsilon n$, and that of false ones is $(1 - \varepsilon) |S|$, out
# of $(1 - \varepsilon) n$. Both shares are $|S|/n$. In a text that loops, the chance of surviving
# depends on the position, and the argument fails.
#
# ```{solution-end}
# ```
