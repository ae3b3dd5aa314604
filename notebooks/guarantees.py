# %% [markdown]
# # What is guaranteed, and what is not
#
# A report states two error rates, and they stand on different ground. The **false-alarm rate** is
# a theorem. The **false discovery rate** is a model's opinion. This chapter proves the first, and
# tests both.
#
# ```{admonition} In this chapter
# :class: goals
#
# **You will learn** to read evidence as the wealth of a gambler, to prove Ville's inequality, and
# why a wrong model can cost power but cannot raise false alarms. You will also see how far the
# probabilities of single tokens can be trusted.
#
# **You need** conditional expectation, and the likelihood of {doc}`posterior`.
# ```

# %% tags=["parameters"]
corpus = None  # a corpus file; None for the packaged answers
documents = 200  # texts to use at each temperature
human_passages = 2000  # speeches to test for false alarms
keys = 1000  # random keys for each repetitive text
seed = 0  # for the edits and the keys

# %% tags=["hide-input"]
import itertools

import numpy as np
import pandas as pd

import wmloc
from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import glue, open_answers, show, table
from wmloc.experiments import edits, human, study
from wmloc.experiments.corpus import load_corpus
from wmloc.schemes import SCHEMES

check.ranges(
    globals(),
    corpus=object,
    documents=(10, 100_000),
    human_passages=(200, 100_000),
    keys=(200, 1_000_000),
    seed=(0, 2**63),
)
everything, rng = open_answers(corpus), np.random.default_rng(seed)

# %% [markdown]
# ## False alarms: a theorem
#
# Imagine betting on the pivots. You start with 1, and before each pivot you name a density $g$.
# When the pivot $Y$ is shown, your wealth is multiplied by $g(Y)$. With $g(y) = 2y$, say, the
# pivots 0.9, 0.8 and 0.95 turn 1 into $1.8 \times 1.6 \times 1.9 = 5.5$. If the pivots are uniform,
# the bet is fair, whichever $g$ you choose:
#
# $$
# \mathbb E\, g(Y) = \int_0^1 g(y)\, dy = 1.
# $$ (guarantees-fair)
#
# Nobody gets rich on fair bets, except by rare luck. So great wealth is evidence that the pivots
# are not uniform.
#
# Our localizer is such a gambler. Let $E_t$ be the likelihood of the first $t$ pivots, averaged
# over all the chains of {doc}`posterior`. A joint density is a product of conditional ones, so
#
# $$
# E_t = g_1(Y_1)\, g_2(Y_2) \cdots g_t(Y_t),
# $$ (guarantees-wealth)
#
# where $g_t$ is the model's density for pivot $t$, given the earlier ones. This wealth is called an
# *e-value* {cite:p}`ramdas2022`.
#
# ```{prf:proposition} the false-alarm guarantee
# :label: proposition-false-alarms
# :nonumber:
#
# Let a text be written without the key, and take the keyed function to be random. Let
# $p_t = 1 / \max(1, E_1, \dots, E_t)$. Then for any level $a < 1$, the chance that $p_t \le a$
# at *any* $t$ is at most $a$.
# ```
#
# Fix the text. Each scored position has a seed that no earlier one had, so its pivot is uniform and
# independent of the others. By {eq}`guarantees-fair` and {eq}`guarantees-wealth`, then,
#
# $$
# \mathbb E[E_t \mid Y_1, \dots, Y_{t-1}] = E_{t-1}.
# $$
#
# Now let the gambler stop at the first time $\tau$ that the wealth reaches $1/a$. Stopping is just
# another way to bet, with $g = 1$ from then on. So the wealth at the end of the text still has
# mean 1. It is never negative, and it is at least $1/a$ if the gambler stopped. Hence
#
# $$
# 1 = \mathbb E\, E_{\min(\tau, n)} \ge \frac1a\, \Pr(\tau \le n).
# $$
#
# This is Ville's inequality, and $\tau \le n$ is the event that some $p_t \le a$.
#
# Nothing here needs the model to be right. The densities may depend on the text in any way, so
# long as they do not peek at pivots to come. A bad model loses power, and cannot accuse more.
#
# For the schemes of {doc}`families`, read "has its null law" for "is uniform", and "likelihood
# ratio" for "density". We try it on human speeches, with one fixed key under each scheme.

# %%
speeches = itertools.islice(human.speeches(characters=600, rng=seed), human_passages)
passages = [edits.encode(text, tokenizer=everything.model)[:120] for _, text in speeches]
p_values = {}
for scheme in SCHEMES:
    watermark = wmloc.Watermark(rng.integers(2**62), scheme, vocab_size=50_272)
    p_values[scheme] = [wmloc.localize(ids, watermark).p_value for ids in passages]

# %% [markdown]
# Repetitive text is the harder case. We take three such texts, and draw the key afresh many
# times, going through the schemes in turn.

# %%
awkward = {
    "a loop": "All work and no play makes a dull text. " * 40,
    "a table": "".join(f"| {i} | {i * i} | yes | 0.00 |\n" for i in range(30)),
    "code": "".join(f"def get_{x}(self):\n    return self.{x}\n\n" for x in "abcdefghijklmnop"),
}
encoded = {name: edits.encode(text, tokenizer=everything.model) for name, text in awkward.items()}
for key, scheme in zip(rng.integers(2**62, size=keys), itertools.cycle(SCHEMES)):
    watermark = wmloc.Watermark(key, scheme, vocab_size=50_272)
    for name, ids in encoded.items():
        p_values.setdefault(name, []).append(wmloc.localize(ids, watermark).p_value)

levels = np.array([0.01, 0.05, 0.2])
rates = np.array([np.mean(np.array(p)[:, None] <= levels, axis=0) for p in p_values.values()])
errors = np.sqrt([levels * (1 - levels) / len(p) for p in p_values.values()])
check.at_most("False alarms stay within the stated rate", rates.mean(axis=0), levels)
check.at_most("So they do in each row, to two standard errors", rates, levels, 2 * errors)

# %% tags=["hide-input"]
rows = pd.Index(
    [f"speeches, {name}" if name in SCHEMES else f"{name}, many keys" for name in p_values],
    name="stated rate",
)
table(
    pd.DataFrame(rates, rows, [f"{x:g}" for x in levels]),
    f"The share flagged, of {len(passages):,} speeches or {keys:,} keys.",
    digits=4,
)
glue(actual=f"{rates[:, 0].mean():.2%}")

# %% [markdown]
# Each entry should be under the rate at the head of its column, and each is. At a stated 1%, the
# mean rate is {glue:text}`actual`. The guarantee has room to spare, which is the price of holding
# at every length at once.
#
# ## False discoveries: a model
#
# Let $s_t$ be the posterior probability that token $t$ survives. Given the pivots, the selected set
# $S$ is fixed, and token $t$ is a mistake with probability $1 - s_t$. So, *if the model is right*,
#
# $$
# \mathbb E\big[\text{the share of mistakes in } S \mid Y\big]
# = \frac{1}{|S|} \sum_{t \in S} (1 - s_t).
# $$ (guarantees-share)
#
# We select from the top down, for as long as {eq}`guarantees-share` stays within the target
# {cite:p}`sun2007`. With the probabilities 0.99, 0.95, 0.8 and 0.6 and a target of 0.1, the running
# means of $1 - s_t$ are 0.01, 0.03, 0.087 and 0.165, so we take three. A token under 10% is never
# selected just to use up the allowance.
#
# All of this rests on the probabilities. To check them, we group tokens by their probability, and
# count how many in each group truly survive. We do so for the paper's corpus at $T = 1$, from which
# the default law was learned, and for the answers.

# %%
plan = {"substitution": 0.2, "insertion": 0.2, "deletion": 0.2, "adversarial": 20, "translation": 0}
sources = {"the paper's corpus": load_corpus().at(1.0)}
sources |= {f"answers, T = {t:g}": everything.at(t) for t in (1.0, 0.7, 0.5)}
scores, labels, selected = {}, {}, {}
for t, (edit, level) in itertools.product(sources, plan.items()):
    sample = study.edit_corpus(
        sources[t], edit, [level], whole_block=False, n_documents=documents, seed=seed
    )[level]
    results = [wmloc.localize(ids, sample.watermark) for ids in sample.token_ids]
    scores[t, edit] = np.concatenate(sample.scored(x.scores for x in results))
    selected[t, edit] = np.concatenate(sample.scored(x.selected for x in results))
    labels[t, edit] = np.concatenate(sample.scored(sample.labels))


def reliability(case):
    group = np.minimum(scores[case] * 10, 9).astype(int)
    size = np.bincount(group)
    return [
        np.bincount(group, x)[size >= 100] / size[size >= 100] for x in (scores[case], labels[case])
    ]


gaps = [np.abs(np.subtract(*reliability(("the paper's corpus", edit)))).mean() for edit in plan]
check.at_most(
    "On the paper's corpus the probabilities are right to within 0.1 on average", gaps, 0.1
)

# %% tags=["hide-input"]
fig, axes = plots.figure(
    4, height=2.7, x="stated probability", y="share that survives", sharex=True, sharey=True
)
for ax, t in zip(axes, sources, strict=True):
    for edit, marker in zip(plan, "osv^x", strict=True):
        ax.plot(*reliability((t, edit)), marker=marker, ms=3, lw=1, label=edit)
    ax.plot([0, 1], [0, 1], "k:")
    ax.set_title(t)
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
show(
    fig,
    "Calibration, for groups of at least 100 tokens. Under the dotted line the model is too sure.",
    alt="The curves follow the diagonal on the paper's corpus, and stray from it on the answers.",
)

cells = {
    t: [
        f"{np.mean(~labels[t, e][selected[t, e]]):.2f} of {selected[t, e].sum():,}"
        if selected[t, e].any()
        else "none"
        for e in plan
    ]
    for t in sources
}
table(
    pd.DataFrame(cells, pd.Index(plan, name="edit")),
    "The realized FDR at a target of 0.1, and the number of tokens selected.",
)

# %% [markdown]
# In the first panel the watermark is strong, the pivots outweigh the prior, and the probabilities
# are close to right. On the answers the watermark is weaker and the prior has more say. High
# probabilities are too high, and in colder text low ones are too low. The realized FDR in the table
# is up to about twice its target, or more where only a few tokens are selected. The random edits
# here are heavier than the prior expects on average, and the adversary's are aimed, which it does
# not expect at all. {doc}`real_edits` shows that after light, blind edits the FDR is under the
# target. So the false-alarm rate is a promise, and the FDR is a guide.
#
# ## What these checks do not show
#
# The guarantee is over the choice of key. With one key, a given text always gets the same
# verdict. So if a shared heading is unlucky, every essay that opens with it is flagged, and false
# alarms in a batch can come in clusters. The guarantee also ends if the writer can query your
# detector, or if you try several settings and keep the best. {doc}`failures` has more.
#
# ## Exercises
#
# ```{exercise}
# :label: guarantees-1
#
# You do not know the context width, so you try five and report the smallest p-value. What must you
# do to it?
# ```
#
# ```{solution-start} guarantees-1
# :class: dropdown
# ```
#
# Multiply it by five. Each try is another chance of a false alarm.

# %%
smallest = np.array(
    [
        min(wmloc.localize(ids, 7, context_width=m).p_value for m in range(1, 6))
        for ids in passages[:400]
    ]
)
print(
    f"flagged at 20%: {np.mean(smallest <= 0.2):.0%} as is, {np.mean(5 * smallest <= 0.2):.0%} "
    "corrected"
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: guarantees-2
#
# Give the localizer a badly wrong reference law. Does it raise more false alarms than it states?
# ```
#
# ```{solution-start} guarantees-2
# :class: dropdown
# ```
#
# No. Equation {eq}`guarantees-fair` holds for any density.

# %%
wrong = wmloc.Calibration.fit(rng.random(5000) ** 0.001)  # as if every token were very rare
p = np.array([wmloc.localize(ids, 7, calibration=wrong).p_value for ids in passages[:1000]])
check.at_most("The guarantee holds with a wrong law", np.mean(p <= 0.05), 0.05)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: guarantees-3
#
# A gambler who may see each pivot before naming $g$ can get rich on uniform pivots. Which step of
# the proof fails? Why may the localizer nevertheless look at the whole *text* first?
# ```
#
# ```{solution-start} guarantees-3
# :class: dropdown
# ```
#
# Equation {eq}`guarantees-fair` needs $g$ to be independent of $Y$. Someone who has seen $Y$ can
# pile the density on it. The text is another matter: it was written without the key, so it says
# nothing about the pivots, and we fixed it at the start of the proof.
#
# ```{solution-end}
# ```
