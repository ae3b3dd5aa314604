# %% [markdown]
# # Edits that people make
#
# Nobody hides a borrowed paragraph by striking in tokens from a hat. People reach for a thesaurus,
# slip in a word, mistype, and shuffle sentences. If you check documents, this is the comparison
# that concerns you: natural text, natural edits, and every method at its defaults.
#
# ```{admonition} In this chapter
# :class: goals
#
# **You will learn** which edits hurt a watermark and which do not, how the five methods compare on
# documents, tokens and passages, and when repair and a language model are worth their cost.
#
# **You need** {doc}`answers` and {doc}`passages`. The options are those of {doc}`model_aware` and
# {doc}`repair`.
# ```

# %% tags=["parameters"]
corpus = None  # a corpus file; None for the packaged answers
word_rate = 0.15  # the share of words that is edited
revised_texts = 50  # documents for each edit
asked_texts = 2  # documents for each edit of words that a language model reads
seed = 0  # for the edits and the speeches

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import glue, open_answers, shade, show, table
from wmloc.experiments import casework
from wmloc.experiments.metrics import margin, resamples

check.ranges(
    globals(),
    corpus=object,
    word_rate=(0.1, 0.25),
    revised_texts=(8, 100_000),
    asked_texts=(1, 100_000),
    seed=(0, 2**63),
)
texts = open_answers(corpus).at(0.7)
watermark, m = texts.watermark, texts.watermark.context_width
glue(rate=f"{word_rate:.0%}")

# %% [markdown]
# ## The documents
#
# Each document has up to 160 tokens of an answer at $T = 0.7$, between two pieces of a speech. The
# answer is revised in one of these ways.
#
# | revision | what is done |
# |---|---|
# | rendered | Its Markdown is shown as a page, and copied from there. |
# | cut, moved | Two sentences in five are left out, or put elsewhere. |
# | interleaved | A human sentence follows two sentences in five. |
# | synonyms | Words give way to their synonyms in WordNet. |
# | plausible | Words give way to others that the model found likely after what came before. |
# | fillers | Words such as "really" are slipped in. |
# | typos | Words get one slip of the fingers. |
# | everything | All four edits of words at half the rate each, then rendered and moved. |
# | random tokens | The paper's substitution, for comparison. |
#
# The edits of words touch {glue:text}`rate` of them, or as many as have a synonym.

# %%
cases = {
    revision: casework.make_cases(
        texts, revision, rate=word_rate, n_documents=revised_texts, seed=seed
    )
    for revision in casework.REVISIONS
}


# %% tags=["hide-input"]
def opening(case):
    start = case.machine.argmax()
    text = case.text[start : case.text.find(" ", start + 230)]
    result = casework.every_method(text, watermark, tokenizer=texts.model)["posterior"]
    return result, case.survivors(result.token_ids, watermark)


shown = ("none", "synonyms", "plausible", "fillers", "typos", "random tokens")
shade(
    {revision: opening(cases[revision][2]) for revision in shown},
    "The start of one passage under each edit of words. Shaded tokens still carry the watermark.",
)

# %% [markdown]
# The four in the middle are clumsy, but a hurried student could have made them. The last is the
# paper's edit.
#
# ## Count the cuts
#
# We can predict the damage before we run anything. A token survives unless its block of $m + 1$
# tokens is broken. So what matters is the number of *cuts*, the places where the text no longer
# runs on as it was written. Each costs the next $m$ tokens. So does the start of the passage. If
# $n$ original tokens remain and there are $j$ cuts, then
#
# $$
# \text{survivors} \ge n - (j + 1)\,m.
# $$ (real_edits-cuts)
#
# Moving a sentence of 25 tokens makes three cuts: where it left, and at its two new ends. With
# $m = 4$ that costs 12 tokens, though a sixth of the passage has moved. Changing 20 scattered words
# makes 20 cuts, which cost up to 80 tokens besides the words themselves. So edits that look drastic
# should be harmless, and edits that look slight should hurt.

# %%
counts = {revision: casework.score(group, texts) for revision, group in cases.items()}

# %% tags=["hide-input"]
weights = resamples(len(cases["none"]), rng=seed)
rates = {
    (revision, *how): casework.summarize(rows, weights)
    for revision, scored in counts.items()
    for how, rows in scored.items()
}
surviving = {name: scored["posterior", False][:, 3].sum() for name, scored in counts.items()}
left = pd.Series(surviving) / surviving["none"]
on_words = ["synonyms", "plausible", "fillers", "typos"]
check.at_least(
    "Moving sentences leaves more than any edit of words", left["moved"], left[on_words].max()
)
glue(
    moved=f"{left['moved']:.0%}", words=f"{left[on_words].min():.0%} to {left[on_words].max():.0%}"
)

# %% [markdown]
# So it is. Of the tokens that survive in an unedited passage, moving sentences leaves
# {glue:text}`moved`, and the edits of words leave {glue:text}`words`.
#
# ## The headline
#
# A checker asks three things. Is the document flagged, at a false-alarm rate of 1%? Which tokens
# carry the watermark, at a target FDR of 0.1? And where are the passages? The first answer is the
# same for every method, since they share one test of the document.

# %% tags=["hide-input"]
titles = {"TPR": "tokens found (TPR)", "FDR": "tokens wrong (FDR)", "IoU": "passages (IoU)"}
fig, axes = plots.figure(3, height=5.2, y="revision", sharey=True)
rows = np.arange(len(cases))
for ax, (metric, title) in zip(axes, titles.items(), strict=True):
    for i, (method, name) in enumerate(plots.NAMES.items()):
        values = np.transpose([rates[revision, method, False][metric] for revision in cases])
        style = plots.METHODS[name] | {"ls": "", "lw": 0.8}
        ax.errorbar(values[0], rows + 0.14 * (i - 2), xerr=margin(values), **style)
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color="#F2F2F2", zorder=0)
    ax.set(xlabel=title, xlim=(-0.03, 1.03), ylim=(len(rows) - 0.5, -0.5))
axes[0].set_yticks(rows, cases)
axes[1].axvline(0.1, color="black", ls=":")
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
show(
    fig,
    f"Every method at its defaults, on {len(weights[0])} documents for each revision, with 95% "
    "bootstrap intervals. The dotted line is the target.",
    alt="After edits of words the segment methods find more tokens with many mistakes, the "
    "posterior fewer with few, and SPOT none.",
)


def on(revisions, method, metric, repair=False):
    return np.mean([rates[r, method, repair][metric] for r in revisions], axis=0)


check.at_most(
    "After edits of words, the posterior's tokens are wrong less often than any segment method's",
    on(on_words, "posterior", "FDR")[0],
    [on(on_words, method, "FDR")[0] for method in ("aol", "wiser", "window")],
)
natural = [counts[revision]["posterior", False] for revision in casework.REVISIONS[:-1]]
glue(
    overall=f"{casework.summarize(np.vstack(natural))['FDR']:.2f}",
    **{f"flagged_{r}": f"{on([r], 'posterior', 'flagged')[0]:.0%}" for r in ("none", "everything")},
    flagged_words=f"{on(on_words, 'posterior', 'flagged')[0]:.0%}",
)
if corpus is None:
    check.at_most("SPOT finds next to nothing there", on(on_words, "spot", "TPR")[0], 0.02)
glue(
    **{
        f"{method}_{metric}": f"{on(on_words, method, metric)[0]:.2f}"
        for method in plots.NAMES
        for metric in titles
    }
)

# %% [markdown]
# **Documents.** Of the unedited ones {glue:text}`flagged_none` are flagged, and after edits of
# words {glue:text}`flagged_words`. After *everything*, only {glue:text}`flagged_everything` are. A
# patient editor can wash out a short passage.
#
# **Tokens.** Read the left and middle panels together. In the upper five rows most of a passage
# survives, so marking all of it is a good rule, and AOL and the scan find more tokens than the
# posterior does. In the lower rows they go on marking whole stretches. After edits of words, AOL
# finds a share {glue:text}`aol_TPR` of the survivors, but {glue:text}`aol_FDR` of what it marks is
# wrong. The posterior finds {glue:text}`posterior_TPR`, with {glue:text}`posterior_FDR` wrong. SPOT
# selects nothing, as {doc}`answers` led us to expect.
#
# That last FDR is over the target of 0.1. The posterior's promise is an average over the edits that
# its prior expects. Pooled over the ten natural revisions its FDR is {glue:text}`overall`, but it
# is lower after light edits and higher after heavy ones.
#
# **Passages.** On the right, the posterior and AOL are level: {glue:text}`posterior_IoU` and
# {glue:text}`aol_IoU` after edits of words. WISER, at {glue:text}`wiser_IoU`, and the scan, at
# {glue:text}`window_IoU`, suffer more, since edits dilute each block and window under its
# threshold.
#
# ## With repair
#
# Repair tests the document afresh, so it changes what is flagged for every method. It changes the
# marks themselves only for the posterior.


# %% tags=["hide-input"]
def side_by_side(method):
    cells = {
        metric: [
            " → ".join(
                f"{rates[revision, method, repair][metric][0]:.2f}" for repair in (False, True)
            )
            for revision in cases
        ]
        for metric in ("flagged", *titles)
    }
    return pd.DataFrame(cells, pd.Index(cases, name="revision"))


for method, name in plots.NAMES.items():
    fold = None if method == "posterior" else f"The same for {name}"
    table(side_by_side(method), f"Without repair → with it, for {name}.", fold=fold)
gain = on(["fillers"], "posterior", "TPR", True) - on(["fillers"], "posterior", "TPR")
check.at_least(
    "After fillers, repair loses no tokens beyond the bootstrap's error",
    gain[0],
    0,
    2 * margin(gain),
)

# %% [markdown]
# After fillers and random tokens repair finds slightly more, though the gain is near the noise.
# Elsewhere it changes little, and it can lose a borderline verdict, since asking for it costs up to
# half of the e-value. At this temperature the few pivots after an edit are too mild to confirm a
# guess. Compare {doc}`repair`, whose texts are warmer.
#
# ## With a language model
#
# A model is slow, so it reads only a few documents for each edit of words, and we pool them. All
# four columns are for those same documents. {doc}`/book/manual/performance` has a larger run, edit
# by edit.

# %%
few = [case for revision in [*on_words, "everything"] for case in cases[revision][:asked_texts]]
asked = {
    "plain": casework.score(few, texts),
    "model": casework.score(few, texts, model=texts.model),
}

# %% tags=["hide-input"]
columns = {
    "default": ("plain", False),
    "repair": ("plain", True),
    "model": ("model", False),
    "both": ("model", True),
}
pooled = {
    (column, method): casework.summarize(
        asked[which][method, repair], resamples(len(few), rng=seed)
    )
    for column, (which, repair) in columns.items()
    for method in plots.NAMES
}
lines = [("every method", "posterior", "flagged")]
lines += [(name, method, metric) for method, name in plots.NAMES.items() for metric in titles]
table(
    pd.DataFrame(
        [
            [f"{(x := pooled[c, method][metric])[0]:.2f} ±{margin(x):.2f}" for c in columns]
            for _, method, metric in lines
        ],
        pd.MultiIndex.from_tuples([(name, metric) for name, _, metric in lines]),
        list(columns),
    ),
    f"On {len(few)} documents with edited words. ± gives a 95% bootstrap interval.",
)
glue(**{f"with_{c}": f"{pooled[c, 'posterior']['TPR'][0]:.2f}" for c in columns})

# %% [markdown]
# With so few documents the intervals are wide, but the columns share their noise. The posterior's
# TPR is {glue:text}`with_default` by default, {glue:text}`with_model` with the model, and
# {glue:text}`with_both` with both options. That is a modest gain, and far from the one in
# {doc}`model_aware`, where the model could spot every edit. The larger run shows what so few
# documents cannot: with the model more documents are flagged, and the FDR comes down to its target.
# The other methods mark the same tokens whatever the options, and change only if the verdict does.
#
# ## What these checks do not show
#
# These edits are made by programs that imitate people, and they strike at random. A person who
# rewrites a clause changes neighbouring words together, which by {eq}`real_edits-cuts` spares more.
# A paraphrase changes nearly every block, and spares almost nothing; see {doc}`failures`.
#
# ## Exercises
#
# ```{exercise}
# :label: real_edits-1
#
# An editor replaces $j$ of $n$ tokens, and may choose which. Show that every survivor can be
# removed if $j \ge n/(m + 1)$, and that otherwise at least $n - m - j(m + 1)$ remain.
# ```
#
# ```{solution-start} real_edits-1
# :class: dropdown
# ```
#
# Replace every $(m + 1)$-th token. Each block of $m + 1$ then holds a replaced one. For the bound,
# the text has $n - m$ blocks, and one token lies in at most $m + 1$ of them.
#
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: real_edits-2
#
# Why does an interleaved document have a lower IoU than one whose sentences were moved?
# ```
#
# ```{solution-start} real_edits-2
# :class: dropdown
# ```
#
# The truth is now several short passages with short gaps, and each edge is uncertain by some
# tokens. Every method tends to bridge the gaps, and so to include the human sentences.

# %%
for method, name in plots.NAMES.items():
    print(
        f"{name:<12}",
        *(f"{r}: {rates[r, method, False]['IoU'][0]:.2f} " for r in ("moved", "interleaved")),
    )

# %% [markdown]
# ```{solution-end}
# ```
