# %% [markdown]
# # Why our results differ
#
# In cold text our AOL beats SPOT, and the paper's does not. When a replication disagrees with a
# paper, it is tempting to name a likely cause and move on. But a likely cause is a hypothesis, and
# we can test it: change that one thing, and see whether the disagreement goes.
#
# ```{admonition} In this chapter
# :class: goals
#
# **You will learn** how to take a disagreement apart, one change at a time, and how a method can
# score well for the wrong reason. Each of the paper's claims about language models gets a verdict.
#
# **You need** {doc}`random_edits` and {doc}`tables`.
# ```

# %% tags=["parameters"]
corpus = None  # a corpus file; None for the packaged one
control = None  # a corpus without loops; None for the packaged answers
documents = 200  # texts to use at each temperature
seed = 0  # for the edits and the bootstrap

# %% tags=["hide-input"]
import functools
import itertools
from dataclasses import dataclass

import numpy as np

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import finding, glue, open_answers, open_corpus, show
from wmloc.experiments import reference, replication, study
from wmloc.experiments.corpus import TEMPERATURES
from wmloc.experiments.metrics import margin, resamples

check.ranges(globals(), corpus=object, control=object, documents=(6, 100_000), seed=(0, 2**63))
corpora = {"looping": open_corpus(corpus), "no loops": open_answers(control)}
RANDOM, SPOTS = ("substitution", "insertion", "deletion"), ("SPOT-plugin", "SPOT-oracle")

# %% [markdown]
# ## Three suspects
#
# Our code is not among them, since it matches the authors' on the same texts; see {doc}`published`.
# We read their notebooks {cite:p}`spotcode`, and found three other differences that could matter.
#
# 1. **The scoring.** We leave out every position whose context has come before. They keep it, run
#    the methods on it, and count it as null. Their adversary spends its budget there too. They also
#    read a text after its prompt, pad a short one, and label by aligning it with the original.
# 2. **AOL's grid.** They try thresholds from 1 to 3, and we go on to 9.
# 3. **The loops.** Our model is small, and repeats itself when cold. As a control we have
#    {doc}`a second corpus <answers>` from the same model, which is asked for articles and penalized
#    for repeating.
#
# So we make four settings, each one step from the last. The third is the authors' exact protocol.
# The control uses only some of the levels of each edit, to save time.


# %%
@dataclass(frozen=True)
class Setting:
    texts: str
    protocol: str
    aol: str

    def outcomes(self, t, edit, levels=None):
        levels = levels or study.LEVELS[edit][:: 3 if self.texts == "no loops" else 1]
        return [outcome(self.texts, t, edit, level, self.protocol) for level in levels]

    def value(self, t, edit, method, metric="tpr", fpr=0.05, levels=None):
        """A row for each level. Column 0 is the estimate, and the rest are bootstrap replicates."""
        method = self.aol if method == "AOL" else method
        return np.array([x.tuned[method, metric, fpr] for x in self.outcomes(t, edit, levels)])


@functools.cache
def outcome(texts, t, edit, level, protocol):
    options = {"protocol": protocol, "n_documents": documents, "seed": seed}
    return replication.outcomes(corpora[texts].at(t), edit, [level], **options)[0]


settings = {
    "ours": Setting("looping", "ours", "AOL"),
    "their scoring": Setting("looping", "theirs", "AOL"),
    "their scoring and grid": Setting("looping", "theirs", "AOL, short grid"),
    "the same, without loops": Setting("no loops", "theirs", "AOL, short grid"),
}
ours, scoring, theirs, _ = settings.values()
for t, edit, setting in itertools.product(TEMPERATURES, study.LEVELS, (ours, theirs)):
    setting.outcomes(t, edit)  # in this order, each text is edited only once

# %% [markdown]
# ## One change at a time
#
# The disputed quantity is SPOT-oracle's lead over AOL. We follow it through the four settings.


# %%
def leads(setting, temperatures, edits, first="SPOT-oracle", second="AOL", fpr=0.05, metrics=None):
    """How far `first` is ahead, with a row for each temperature, edit and metric."""
    cases = itertools.product(temperatures, edits, metrics or ("tpr", "iou"))
    return np.array(
        [
            np.mean(
                setting.value(t, e, first, m, fpr) - setting.value(t, e, second, m, fpr), axis=0
            )
            for t, e, m in cases
        ]
    )


# %% tags=["hide-input"]
groups = {"random edits": RANDOM, "the adversary": ["adversarial"], "translation": ["translation"]}
cold, paper = TEMPERATURES[1:], study.published()["tables"]["0.05"]
fig, axes = plots.figure(3, x="temperature", y="SPOT-oracle's lead in TPR", sharey=True, height=3.4)
for ax, (title, edits) in zip(axes, groups.items(), strict=True):
    for i, (name, setting) in enumerate(settings.items()):
        y = np.transpose([leads(setting, [t], edits, metrics=["tpr"]).mean(axis=0) for t in cold])
        ax.errorbar(np.add(cold, 0.012 * (i - 1.5)), y[0], margin(y), marker="osv^"[i], label=name)
    quoted = [np.subtract(paper[e]["SPOT-oracle"]["tpr"], paper[e]["AOL"]["tpr"]) for e in edits]
    ax.plot(cold, np.mean(quoted, axis=0)[1:], "k*", ms=8, label="the paper (quoted)")
    ax.axhline(0, color="black", lw=0.6)
    ax.set(title=title, xticks=cold)
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
show(
    fig,
    "The lead at an FPR of at most 0.05, with 95% bootstrap intervals. Under zero, AOL is ahead.",
    alt="The grid changes nothing. Their scoring helps SPOT at the lowest temperature. "
    "Without loops, AOL's lead is gone.",
)
grid = leads(theirs, cold, study.LEVELS) - leads(scoring, cold, study.LEVELS)
if corpus is None:
    check.close("Below T = 1 the grid changes no lead", np.abs(grid[:, 0]).max(), 0, 0.02)

# %% [markdown]
# **The grid is innocent**, below $T = 1$. The squares and the downward triangles coincide, since a
# weak watermark never needs a threshold over 3.
#
# **The scoring matters where loops are longest.** At $T = 0.3$, going from our circles to their
# squares closes the gap after the adversary and after translation. Under their scoring a loop
# repeats the same few pivots dozens of times, and one that happens to be high lifts AOL's average
# over a long stretch of nulls. AOL must then raise its threshold, and loses its lead.
#
# **The loops do the rest.** In the warmer texts the scoring changes little, but the upward
# triangles lie higher. Without loops AOL's lead is gone, and after random edits the triangles fall
# on the paper's stars.
#
# ## How loops help AOL
#
# Why should loops favour one method? In a text that ends in a loop, the survivors all lie near the
# start. So *where* a token stands says something about its label, and AOL, whose windows are wide,
# picks that up. We can isolate the effect with a method that has no key at all, and simply selects
# the first $k$ positions. If position $t$ survives with the probability $\varepsilon_t$, it has
#
# $$
# \mathrm{TPR} \approx \frac{\sum_{t \le k} \varepsilon_t}{\sum_{t \le n} \varepsilon_t}, \qquad
# \mathrm{FPR} \approx
# \frac{\sum_{t \le k} (1 - \varepsilon_t)}{\sum_{t \le n} (1 - \varepsilon_t)}.
# $$ (replication-blind)
#
# With a constant $\varepsilon_t$ both are $k/n$, and the method is useless. If $\varepsilon_t$
# falls along the text, the TPR is the larger.


# %%
def blind_tpr(sample):
    """Select the earliest positions from the tenth on, up to an FPR of 0.05."""
    earliness = [-((np.arange(len(ids)) - 10) % 400) for ids in sample.token_ids]
    rates = sample.count(earliness, -np.arange(400)).rates(resamples(len(earliness), rng=seed))
    return rates.tuned("tpr", 0.05)


samples = {
    name: study.edit_corpus(texts.at(0.5), "substitution", [0.15], seed=seed)[0.15]
    for name, texts in corpora.items()  # this is cheap, so every text is used
}
blind = {name: blind_tpr(sample) for name, sample in samples.items()}

# %% tags=["hide-input"]
fig, ax = plots.figure(height=2.7, x="position in the text", y="share that survives")
for (name, sample), style in zip(samples.items(), ("-o", "--s"), strict=True):
    places = np.concatenate(sample.scored(np.arange(len(ids)) for ids in sample.token_ids)) // 20
    share = np.bincount(places, np.concatenate(sample.scored(sample.labels))) / np.bincount(places)
    ax.plot(20 * np.arange(len(share)) + 10, share, style, label=name)
ax.legend()
show(
    fig,
    "The scored positions at temperature 0.5, after 15% substitution.",
    alt="With loops the share falls steeply along the text. Without them it is nearly level.",
)
glue(
    blind=f"{blind['looping'][0]:.2f}",
    level=f"{blind['no loops'][0]:.2f}",
    keyed=f"{ours.value(0.5, 'substitution', 'SPOT-oracle', levels=[0.15])[0, 0]:.2f}",
)
if corpus is None and control is None:
    check.at_least(
        "Position alone finds more in looping texts", blind["looping"][0], blind["no loops"][0]
    )

# %% [markdown]
# The solid curve falls steeply, and the dashed one hardly at all. On the looping texts the keyless
# method has a TPR of {glue:text}`blind`, where SPOT-oracle, with the key, has {glue:text}`keyed`.
# On the control it has {glue:text}`level`, which is about chance. So on cold, looping text the
# paper's score rewards finding the loop as much as finding the watermark.
#
# ## Every claim
#
# We turn each of the paper's claims into one number and a condition on it, and judge it under the
# authors' exact protocol. If it fails there, we try AOL's longer grid, then the control as well,
# then our own protocol, and last that with labels that call no watermarked token null. The first
# change under which the claim holds gives its *cause*. If none helps, we disagree with the paper.


# %% tags=["hide-input"]
def over_rates(setting, method, metric):
    levels = [0.05, 0.1, 0.25, 0.4]
    return np.array([setting.value(1.0, e, method, metric, levels=levels)[:, 0] for e in RANDOM])


def tprs(setting, edit, method):
    return np.array([setting.value(t, edit, method)[:, 0].mean() for t in TEMPERATURES])


def errors(setting):
    """The relative RMSE of the fraction, by edit and temperature."""

    def one(x):
        return np.sqrt(np.mean((x.estimates - x.fractions) ** 2)) / max(x.fractions.mean(), 1e-9)

    cases = itertools.product(study.LEVELS, TEMPERATURES)
    return np.reshape([np.mean([*map(one, setting.outcomes(t, e))]) for e, t in cases], (-1, 4))


def least_lead(temperatures, edits, methods=("SPOT-oracle",), second="AOL", fprs=(0.05,)):
    cases = list(itertools.product(methods, fprs))
    return lambda s: min(leads(s, temperatures, edits, m, second, f)[:, 0].min() for m, f in cases)


OVER, UNDER, PAPERS = "over", "under", ("AOL", *SPOTS)
claims = {
    "The IoU falls as the edit rate rises": (
        "its largest step at T = 1", UNDER, 0,
        lambda s: max(np.diff(over_rates(s, m, "iou")).max() for m in PAPERS),
    ),
    "SPOT's TPR is nearly flat in the edit rate": (
        "its range at T = 1", UNDER, 0.1,
        lambda s: max(np.ptp(over_rates(s, m, "tpr"), axis=1).max() for m in SPOTS),
    ),
    "At T = 1 both versions of SPOT clearly beat AOL under random edits": (
        "the least lead", OVER, 0.05, least_lead([1.0], RANDOM, SPOTS),
    ),
    "At T = 1 both versions of SPOT beat AOL against the adversary": (
        "the least lead", OVER, 0, least_lead([1.0], ["adversarial"], SPOTS),
    ),
    "At T = 1 both versions of SPOT beat AOL after translation": (
        "the least lead", OVER, 0, least_lead([1.0], ["translation"], SPOTS),
    ),
    "At T = 0.7 SPOT-oracle keeps a lead over AOL under random edits": (
        "the least lead", OVER, 0, least_lead([0.7], RANDOM),
    ),
    "At other target FPRs, both versions of SPOT beat AOL or stay close to it": (
        "the least lead", OVER, -0.02,
        least_lead([1.0, 0.7], RANDOM, SPOTS, fprs=(0.01, 0.03, 0.06, 0.09)),
    ),
    "In cold text SPOT-oracle is comparable to AOL under random edits": (
        "the least lead", OVER, -0.02, least_lead([0.5, 0.3], RANDOM),
    ),
    "In cold text SPOT-oracle is comparable to AOL against the adversary": (
        "the least lead", OVER, -0.02, least_lead(cold, ["adversarial"]),
    ),
    "In cold text SPOT-oracle is comparable to AOL after translation": (
        "the least lead", OVER, -0.02, least_lead(cold, ["translation"]),
    ),
    "The adversary leaves tokens that are harder to find than random edits do": (
        "SPOT-oracle's largest gain in TPR", UNDER, 0,
        lambda s: max(tprs(s, "adversarial", SPOTS[1]) - tprs(s, "substitution", SPOTS[1])),
    ),
    "Every method finds less at each lower temperature": (
        "the largest step in TPR", UNDER, 0,
        lambda s: max(np.diff(tprs(s, e, m)).max() for e in study.LEVELS for m in PAPERS),
    ),
    "At T = 1 SPOT-plugin is nearly as good as SPOT-oracle": (
        "its least lead", OVER, -0.02, least_lead([1.0], RANDOM, SPOTS[:1], SPOTS[1]),
    ),
    "At T = 0.5 SPOT-oracle is ahead of SPOT-plugin": (
        "its least lead", OVER, 0, least_lead([0.5], RANDOM, second=SPOTS[0]),
    ),
    "At T = 1 the fraction's relative error is well under 1": (
        "the largest", UNDER, 0.5, lambda s: errors(s)[:, 0].max(),
    ),
    "The fraction's relative error rises at each lower temperature": (
        "the least step", OVER, 0, lambda s: np.diff(errors(s)).min(),
    ),
    "At T = 0.5 and 0.3 the fraction's relative error is often near 1 or above": (
        "the median", OVER, 0.8, lambda s: np.median(errors(s)[:, 2:]),
    ),
}  # fmt: skip
remedies = {
    "AOL's short grid": scoring,
    "loops": Setting("no loops", "theirs", "AOL"),
    "their scoring": ours,
    "wrong labels": Setting("looping", "exact", "AOL"),
}
for claim, (what, side, bound, statistic) in claims.items():
    sign, cause = 1 if side == OVER else -1, ""
    values = {"ours": statistic(ours), "theirs": statistic(theirs)}
    holds = {name: sign * (value - bound) > 0 for name, value in values.items()}
    evidence = f"{what} should be {side} {bound:g}, and is {values['theirs']:.3f}"
    evidence += f" (under our protocol {values['ours']:.3f})"
    for name, setting in ({} if holds["theirs"] else remedies).items():
        value = statistic(setting)
        evidence += f"; without {name} {value:.3f}" * (setting is not ours)
        if sign * (value - bound) > 0:
            cause = name
            break
    finding(claim, holds["theirs"], evidence, cause=cause, under_ours=holds["ours"])

highest = {
    name: max(x.aol_threshold for e in study.LEVELS for x in setting.outcomes(1.0, e))
    for name, setting in (("ours", ours), ("theirs", theirs))
}
on_opt = max(max(row["AOL threshold"]) for row in reference.recorded()["ours"].values())
finding(
    "AOL's best threshold lies inside the paper's grid, 1 to 3",
    highest["theirs"] < 3,
    f"at T = 1 it reaches {highest['theirs']:.2f}, and on published OPT-1.3B text "
    f"{on_opt:.2f} (quoted)",
    under_ours=highest["ours"] < 3,
)

# %% [markdown]
# The five claims that set SPOT against AOL below $T = 1$ share one cause, the loops. Two more need
# a word.
#
# **The trends in the edit rate** fail only at the lightest edits. The authors' scoring counts some
# watermarked tokens as null: the first $m$ of a text, and the $m$ after each masked one. With few
# edits there are few true nulls, so these tokens use up much of the allowance of false positives,
# and every threshold must rise. Our protocol leaves the first ones out, and the TPR is then flat,
# as {doc}`random_edits` predicted. With all labels right the IoU falls too, except for a small rise
# from 5% to 10% of deletions, which we record as a disagreement.
#
# **AOL's grid** is the other disagreement. At $T = 1$ and with few edits, no threshold up to 3
# brings AOL's FPR down to 0.05, and it is then scored as finding nothing. That is not peculiar to
# our model, since it happens on {doc}`published OPT-1.3B text <published>` too. It does not change
# which method wins at $T = 1$.
#
# ## What these checks do not show
#
# The control is not a perfect one. Besides its lack of loops, it has other prompts, shorter texts,
# truncated sampling and a context of four tokens. In its coldest texts both methods are close to
# chance, which makes them easy to call comparable. The keyless method is what ties the effect to
# the loops. Nor can we say how much the paper's own texts loop, since they are not published.
#
# Many of the conditions ask that the *least* of several noisy numbers be large. With few texts such
# a claim can fail by chance, so rerun this chapter with all of them before you lean on a close
# verdict.
#
# ## Exercises
#
# ```{exercise}
# :label: replication-1
#
# Let $\varepsilon_t$ never rise with $t$. Prove that the keyless method of {eq}`replication-blind`
# has a TPR of at least its FPR.
# ```
#
# ```{solution-start} replication-1
# :class: dropdown
# ```
#
# The first $k$ terms of a falling sequence hold at least the share $k/n$ of its sum, so the TPR is
# at least $k/n$. The sequence $1 - \varepsilon_t$ rises, so its first $k$ terms hold at most that
# share.
#
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: replication-2
#
# If loops help AOL, it should gain most on the texts that loop most. Test this within the one
# corpus, at $T = 0.7$.
# ```
#
# ```{solution-start} replication-2
# :class: dropdown
# ```
#
# We split the texts into thirds by how much they loop, and tune within each. This keeps the prompts
# and the sampling fixed, though the texts now choose their own group.

# %%
texts = corpora["looping"].at(0.7)
fresh = np.array([texts.watermark.pivots(ids).scored.mean() for ids in texts.token_ids])
thirds = [fresh >= np.quantile(fresh, 2 / 3), fresh <= np.quantile(fresh, 1 / 3)]
sample = study.edit_corpus(texts, "substitution", [0.1], seed=seed)[0.1]
spot, aol = (
    study.curve(sample, m).rates(thirds).tuned("tpr", 0.05) for m in ("SPOT-oracle", "AOL")
)
print("SPOT's lead: {:+.2f} in the least looping third, {:+.2f} in the most".format(*spot - aol))
check.at_least("SPOT's lead is larger where texts loop less", *(spot - aol))

# %% [markdown]
# ```{solution-end}
# ```
