# %% [markdown]
# # The model, and three goals
#
# To ask what *any* method can do, we need a model of an edited text. This chapter sets up the
# paper's, compares it with a real language model, and defines the three goals that the theorems
# are about. The {doc}`notation page </book/notation>` collects the symbols.

# %% tags=["parameters"]
corpus = None  # a corpus file; None for the packaged one
temperature = 0.5  # for the ranked probabilities
ranked_texts = 4  # corpus texts to run the model on
draws = 40_000  # simulated positions
seed = 0  # for the simulation

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import torch
from scipy import stats

from wmloc import chapter as check
from wmloc import plots
from wmloc.chapter import glue, open_corpus, show, table
from wmloc.models import load_model
from wmloc.theory import Regime, TokenLaw

rng = np.random.default_rng(seed)

# %% [markdown]
# ## Each pivot is null or surviving
#
# Let $\theta_t = 1$ if the watermark survives at position $t$, and $\theta_t = 0$ if not. The
# verifier sees the pivots $Y_t$, and wants the $\theta_t$.
#
# ```{prf:assumption} 4.1 in the paper: generation and editing
# :label: assumption-4-1
# :nonumber:
#
# (a) The keyed numbers at each position are fresh: independent of the past and of the editing so
# far.
#
# (b) Where $\theta_t = 1$, the decoder chose the token. Where $\theta_t = 0$, it was drawn from
# the same distribution $P_t$ without the keyed numbers.
#
# (c) Given the earlier tokens, their keyed numbers and $P_t$, the chance $\pi_t$ that
# $\theta_t = 1$ stays within constant factors of one number, $\varepsilon_n$.
# ```
#
# ```{prf:lemma} B.2 in the paper: one step is a mixture
# :label: lemma-b-2
# :nonumber:
#
# Under this assumption, given the past, $Y_t$ has the density $1 - \pi_t + \pi_t f_{P_t}(y)$.
# Given only the earlier *pivots*, it has the average of these densities over what is unseen.
# ```
#
# The proof is to condition on $\theta_t$. If it is 0, the pivot is uniform. If it is 1, Lemma B.1
# of {doc}`gumbel` gives $f_{P_t}$. The second part is the tower rule. We check it with a real
# decoder, and a hidden state that sets both $\pi_t$ and $P_t$.

# %%
laws, survival = np.array([[0.9, 0.05, 0.05], [0.4, 0.3, 0.3]]), np.array([0.2, 0.6])
state = rng.integers(2, size=draws)
U, own = rng.random((2, draws, 3))
theta = rng.random(draws) < survival[state]
token = np.argmax(np.log(np.where(theta[:, None], U, own)) / laws[state], axis=1)
Y = U[np.arange(draws), token]


def mixture(y):
    return (
        sum((1 - pi) * y + pi * TokenLaw(P).cdf(y) for pi, P in zip(survival, laws, strict=True))
        / 2
    )


gap, band = stats.kstest(Y, mixture).statistic, stats.kstwo(draws).isf(1e-4)
check.close(
    "The pivots follow the averaged mixture (99.99% band)", gap, 0, band, covers="Lemma B.2"
)

# %% [markdown]
# ## Three exponents
#
# With a fixed $\varepsilon$ and a fixed $P$, a long enough text always gives itself away. To find
# the limits, we let the problem grow harder with the length $n$. Write $a_n \asymp b_n$ when the
# ratio stays between two positive constants.
#
# ```{prf:assumption} 4.2 in the paper: dominant, core and light tokens
# :label: assumption-4-2
# :nonumber:
#
# The surviving fraction is $\varepsilon_n \asymp n^{-p}$, and stays away from 1. Every $P_t$ has
# three kinds of token.
#
# - One **dominant** token has probability $1 - \Delta_n$, where $\Delta_n \asymp n^{-q}$. That
#   probability stays away from 0, which matters only at $q = 0$.
# - About $n^\alpha$ **light** tokens have probability $\asymp n^{-(\alpha + q)}$ each.
# - About $n^r$ **core** tokens, with $r < \alpha$, lie in between. Their total mass is at most of
#   order $n^{-q}$.
# ```
#
# | exponent | a larger value means | so the task is |
# |---|---|---|
# | $p$ | fewer surviving tokens | harder |
# | $q$ | a more predictable model | harder |
# | $\alpha$ | more and rarer alternatives | easier |
#
# Two numbers will decide everything. A text has about $n^{1-p-q}$ positions where the watermark
# survives *and* a light token was chosen. At each, the pivot lies within about $n^{-(\alpha+q)}$
# of 1.
#
# Does a real model look like this? We rank its next-token probabilities at many positions of
# {doc}`our corpus <corpus>`, and average them by rank.

# %% tags=["hide-input"]
texts = open_corpus(corpus).at(1.0, ranked_texts)
language_model, _ = load_model(texts.model)
with torch.inference_mode():
    ids = torch.tensor(texts.token_ids[:, :120], device=language_model.device)
    logits = language_model(ids).logits[:, 20:].flatten(0, 1).double()
    ranked = (logits / temperature).softmax(dim=1).sort(descending=True).values.cpu().numpy()
mean, rank = ranked.mean(axis=0), np.arange(1, ranked.shape[1] + 1)

core, light = slice(1, 10), slice(10, 1000)
steps = np.r_[mean[0], np.full(9, mean[core].mean()), np.full(990, mean[light].mean())]
fig, (left, right) = plots.figure(2, x="rank of the token", y="mean probability")
left.loglog(rank[:10_000], mean[:10_000], label="the model")
left.loglog(
    rank[:1000],
    steps[: len(rank)],
    "--",
    color=plots.ORANGE,
    drawstyle="steps-post",
    label="three levels",
)
left.legend()
right.hist(ranked[:, 0], 20)
right.set(xlabel="probability of the top token", ylabel="positions")
show(
    fig,
    f"Next-token probabilities at temperature {temperature}, over {len(ranked)} positions. The "
    "dashed steps spread the same mass evenly over ranks 2 to 10 and 11 to 1,000.",
    alt="Probability falls smoothly with rank. The top token's probability varies widely.",
)
glue(top=f"{mean[0]:.0%}", core=f"{mean[core].sum():.0%}", light=f"{mean[10:].sum():.1%}")

# %% [markdown]
# The top token holds {glue:text}`top` of the mass, the next nine {glue:text}`core`, and all the
# others {glue:text}`light`. So there is a dominant token and a long tail. But the fall is smooth,
# with no flat light level, and $\Delta$ changes a great deal between positions. The assumption is
# a caricature that keeps the feature that matters: many rare alternatives.
#
# ## Three goals
#
# A *coordinatewise rule* decides on each token from that token's pivot alone. Write EFP and ETP
# for its expected numbers of false and of true selections.
#
# ```{prf:definition} 4.1 to 4.5 in the paper: error rates and goals
# :label: definition-4-1
# :nonumber:
#
# The *marginal false discovery rate* is mFDR = EFP / (EFP + ETP). The *missed discovery rate*
# is MDR = 1 − ETP / (the expected number of surviving tokens). As $n$ grows:
#
# - **Detection** is a test of "no watermark anywhere" whose two error probabilities both tend to
#   0.
# - **Discovery** is a rule with mFDR $\to 0$ that selects something with probability tending to 1.
# - **Classification** is a rule with mFDR $\to 0$ and MDR $\to 0$.
# ```
#
# `Regime` computes such quantities exactly. Here is one threshold rule, by formula and by
# simulation.

# %%
regime = Regime(10_000, p=0.1, q=0.2, alpha=0.6)
rule = regime.threshold_rule(area=0.002)  # select where Y > 1 - 0.002

theta = rng.random(50 * draws) < regime.fraction
Y = np.where(theta, regime.law.sample(len(theta), rng=rng), rng.random(len(theta)))
selected = 1 - rule.area < Y
for name, mistakes, exact in (
    ("mFDR", ~theta[selected], rule.mfdr),
    ("MDR", ~selected[theta], rule.mdr),
):
    error = np.sqrt(exact * (1 - exact) / len(mistakes))
    check.close(f"The simulated {name} is the exact one", mistakes.mean(), exact, 4 * error)

# %% [markdown]
# The next table previews the theorems. It shows the best possible error for each goal, at three
# points of the model and a very large $n$.

# %% tags=["hide-input"]
rows = {}
for p in (0.2, 0.55, 0.7):
    point = Regime(1e40, p=p, q=0.3, alpha=0.5)
    rows[f"p = {p}"] = {
        "detection": "{:.2f} to {:.2f}".format(*point.detection_error_bounds()),
        "discovery": point.discovery_error(),
        "classification": point.classification_error(),
    }
table(
    pd.DataFrame(rows).T.rename_axis("q = 0.3, α = 0.5"),
    "The smallest sum of the two errors that define each goal, at n = 10⁴⁰. Near 0 is success; 1 "
    "is as good as guessing.",
    digits=2,
)

# %% [markdown]
# As surviving tokens grow scarce, discovery is lost first, and detection later. Classification is
# never within reach.
#
# ## What these checks do not show
#
# A real text has one length, so it has no exponents. The theory says which way each force pushes,
# and where methods must break down. It does not predict the error on your essay.
#
# ## Exercises
#
# ```{exercise}
# :label: model-1
#
# A rule selects every token. What are its mFDR and MDR? Why does discovery ask for more than a
# small mFDR?
# ```
#
# ```{solution-start} model-1
# :class: dropdown
# ```
#
# The MDR is 0 and the mFDR is $1 - \varepsilon_n$. At the other extreme, a rule that almost never
# selects anything can have a tiny mFDR and be useless.

# %%
everything, timid = regime.threshold_rule(1), regime.threshold_rule(1e-9)
check.close("Selecting everything", everything.mfdr, 1 - regime.fraction, 1e-12)
print(f"the timid rule: mFDR {timid.mfdr:.3f}, selects nothing with chance {timid.silence:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: model-2
#
# Confirm that the number of surviving light tokens grows like $n^{1-p-q}$.
# ```
#
# ```{solution-start} model-2
# :class: dropdown
# ```
#
# It is $n$, times the surviving fraction, times the light tokens' total mass.

# %%
lengths = [1e20, 1e40]
points = [Regime(n, p=0.2, q=0.3, alpha=0.5) for n in lengths]
counts = [x.n * x.fraction * x.law.counts[-1] * x.law.probabilities[-1] for x in points]
check.exponent("Surviving light tokens", lengths, counts, 1 - 0.2 - 0.3)

# %% [markdown]
# ```{solution-end}
# ```
