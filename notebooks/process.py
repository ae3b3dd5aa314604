# %% [markdown]
# # A process that meets the assumptions
#
# The theorems assume that edits survive at a steady rate, and that dependence fades. Is there any
# natural process like that, in which the editor reacts to the text? The paper's Appendix A builds
# one. We make a small instance, compute everything about it exactly, and then ask whether the
# paper's own simulation is another.

# %% tags=["parameters"]
fraction = 0.2  # the order of the surviving fraction, at most 0.5
run_length = 200_000  # the length of the simulated run
seed = 0  # for that run

# %% tags=["hide-input"]
import itertools

import numpy as np

from wmloc import chapter as check
from wmloc import plots, simulate
from wmloc.chapter import glue, show

rng = np.random.default_rng(seed)

# %% [markdown]
# ## The joint chain
#
# Let a state $X_t$ sum up what the generator needs to go on. Each step has two moves. The editor
# draws $\theta_t$, looking at $\theta_{t-1}$ and $X_{t-1}$. Then the text draws $X_t$, looking at
# $X_{t-1}$ and $\theta_t$.
#
# ```{prf:lemma} A.1 in the paper: the joint process is Markov
# :label: lemma-a-1
# :nonumber:
#
# The pair $S_t = (X_t, \theta_t)$ is a Markov chain. By itself, $\theta_t$ need not be.
# ```
#
# Neither move looks further back than $S_{t-1}$, which proves the first part. For the second,
# earlier values of $\theta$ hold clues to the hidden $X$.
#
# In our instance, $X$ says whether the text is in a dull stretch or a lively one. The editor keeps
# more of the lively stretches, and what is kept tends to stay lively.

# %%
keep = fraction * np.array([[0.3, 0.5], [1.5, 1.9]])  # P(θ = 1), by X and the θ before
lively = np.array([[0.1, 0.2], [0.8, 0.9]])  # P(X = 1), by the X before and θ

states = list(itertools.product((0, 1), repeat=2))
theta = np.array([state[1] for state in states])


def coin(chance, outcome):
    return chance if outcome else 1 - chance


Q = np.array([[coin(keep[x, i], j) * coin(lively[x, j], y) for y, j in states] for x, i in states])
stationary = np.linalg.matrix_power(Q, 500)[0]

# %% [markdown]
# We run the two moves as described, without using `Q`. If the pair is Markov, the chance of each
# next state must be given by `Q`, whatever the state two steps back.

# %%
path, x, i = np.empty(run_length, int), 0, 0
for t, (first, second) in enumerate(rng.random((run_length, 2)).tolist()):
    i = int(first < keep[x, i])
    x = int(second < lively[x, i])
    path[t] = 2 * x + i

triples = np.bincount(16 * path[:-2] + 4 * path[1:-1] + path[2:], minlength=64).reshape(4, 4, 4)
visits = triples.sum(axis=2, keepdims=True)
room = 4 * np.sqrt(Q * (1 - Q) / visits)
check.close(
    "The pair forgets the state two steps back", triples / visits, Q, room, covers="Lemma A.1"
)


def next_is_kept(before_last):
    """P(θ = 1), given that the last θ was 0 and the one before it was as given."""
    belief = (stationary * (theta == before_last)) @ Q * (theta == 0)
    return belief @ Q @ theta / belief.sum()


check.at_least(
    "θ alone does not forget", next_is_kept(1) / next_is_kept(0), 1.1, covers="Lemma A.1"
)

# %% [markdown]
# ## Two conditions are enough
#
# ```{prf:theorem} A.1 in the paper: conditions that give the assumptions
# :label: theorem-a-1
# :nonumber:
#
# Suppose that (i) in every state, the chance that the next $\theta$ is 1 lies between
# $c\,\varepsilon_n$ and $C \varepsilon_n$, and (ii) from every state, the next state's law is at
# least $\eta$ times one fixed law $\nu$.
#
# Then Assumption 4.1(c) holds with the same constants, and the mixing coefficient at lag $k$ is at
# most $2(1 - \eta)^k$.
# ```
#
# The first claim holds because an average of numbers in a band stays in the band. Condition (ii)
# is Doeblin's. It says that each step can be run as a coin toss: with probability $\eta$, forget
# the past and draw from $\nu$. After $k$ steps, the past matters only if all $k$ tosses failed.
#
# For a Markov chain, the worst pair of events can be found among the events about $S_t$ and
# $S_{t+k}$. With four states we can try them all.

# %%
belief, chances = stationary.copy(), []
for x in path[:2000] // 2:  # someone who sees the states X but not the edits
    chances.append(belief @ Q @ theta)
    belief = belief @ Q * [state[0] == x for state in states]
    belief /= belief.sum()
middle, half = (keep.max() + keep.min()) / 2, np.ptp(keep) / 2
check.close(
    "Given the text, the chance of survival stays in the band",
    chances,
    middle,
    half,
    covers="Theorem A.1",
)

eta, lags = Q.min(axis=0).sum(), np.arange(1, 25)
events = np.array(list(itertools.product((0, 1), repeat=4)))
mixing = [
    np.abs(
        events @ (stationary[:, None] * (np.linalg.matrix_power(Q, k) - stationary)) @ events.T
    ).max()
    for k in lags
]
check.at_most(
    "The mixing coefficient obeys the bound", mixing, 2 * (1 - eta) ** lags, covers="Theorem A.1"
)

# %% [markdown]
# The same coin limits runs. Each step ends a run of surviving tokens with probability at least
# $\delta = \eta\, \nu(\theta = 0)$. So run lengths have geometric tails, and the longest run in
# $n$ tokens is of order $\log n$.

# %%
delta = Q.min(axis=0)[theta == 0].sum()
borders = np.flatnonzero(np.diff(path % 2, prepend=0, append=0))
runs, length = borders[1::2] - borders[::2], np.arange(1, 9)
longer = (runs > length[:, None]).mean(axis=1)
check.at_most("Runs have geometric tails", longer, (1 - delta) ** length)

# %% tags=["hide-input"]
fig, (left, right) = plots.figure(2, x="lag k", y="mixing coefficient")
left.semilogy(lags, mixing, "o-", label="exact")
left.semilogy(lags, 2 * (1 - eta) ** lags, "k--", label="Theorem A.1")
right.semilogy(length, longer, "o-", label="simulated")
right.semilogy(length, (1 - delta) ** length, "k--", label="bound")
right.set(xlabel="length", ylabel="share of runs that are longer")
left.legend()
right.legend()
show(
    fig,
    "Dependence and runs both fade geometrically.",
    alt="Two straight lines on log scales, each under its bound.",
)

# %% [markdown]
# ## Is the paper's simulation an instance?
#
# A remark in its Appendix C calls it a special case of this framework. In that chain $\theta$ is
# drawn afresh with probability 0.6, and is otherwise copied. So
#
# $$
# \Pr(\theta_t = 1 \mid \theta_{t-1} = 1) = 0.4 + 0.6\, \varepsilon_n.
# $$
#
# This does not shrink with $\varepsilon_n$, so **condition (i) fails** for every $p > 0$. The
# chain does have the form of Lemma A.1, and it does meet Doeblin's condition.
#
# Might Assumption 4.1(c) hold all the same? It does not condition on $\theta_{t-1}$. But it does
# on the earlier pivots, and they give $\theta_{t-1}$ away. After a pivot very near 1, the odds
# that it survived are $\varepsilon_n$ times the vocabulary size. When $p < \alpha$, that is
# almost certainty.

# %%
point = {"p": 0.3, "q": 0.2, "alpha": 0.6}
Y, survives = simulate.draw_pivots(2_000_000, **point, rng=rng)
epsilon = simulate.regimes(len(Y), **point)[0].fraction

for name, before in (
    ("a surviving token", survives[:-1]),
    ("a top pivot", Y[:-1] > 1 - len(Y) ** -0.8),
):
    rule = simulate.regimes(len(Y), **point)[0].threshold_rule(len(Y) ** -0.8)
    exact = 0.4 * (1 if name == "a surviving token" else 1 - rule.mfdr) + 0.6 * epsilon
    room = 4 * np.sqrt(exact * (1 - exact) / before.sum())
    check.close(f"The chance of survival after {name}", survives[1:][before].mean(), exact, room)

# %% tags=["remove-cell"]
glue(epsilon=f"{epsilon:.4f}", after=f"{survives[1:][before].mean():.2f}")

# %% [markdown]
# The surviving fraction is {glue:text}`epsilon`, and yet after a top pivot the chance is
# {glue:text}`after`. So **Assumption 4.1(c) fails too**, throughout the discoverable region with
# $p > 0$.
#
# Are the simulations then beside the point? No. They test the discovery boundary, and its proof
# uses that assumption only through the unconditional chance
# $\Pr(\theta_t = 1) \asymp \varepsilon_n$. That holds, and so does mixing. The proof of
# the *detection* boundary does need the conditional form, and does not cover this chain.
#
# The gap is also an opening. Real edits leave runs, and a rule that looks at neighbours can use
# them. {doc}`posterior` does so.
#
# ## What these checks do not show
#
# A language model's state is its whole context. Nobody has shown that it meets Doeblin's condition
# with a useful $\eta$, and a text that has fallen into a loop suggests otherwise.
#
# ## Exercises
#
# ```{exercise}
# :label: process-1
#
# Find the largest $\eta$ for the simulation's chain $\theta_t$. Does it depend on $n$?
# ```
#
# ```{solution-start} process-1
# :class: dropdown
# ```
#
# It is the sum of the columns' minima, $0.6(1 - \varepsilon) + 0.6\varepsilon = 0.6$, for every
# $n$.

# %%
etas = [(0.4 * np.eye(2) + 0.6 * np.array([1 - e, e])).min(axis=0).sum() for e in (0.1, 1e-3, 1e-9)]
check.close("Doeblin's constant", etas, 0.6, 1e-12)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: process-2
#
# If the coin is tossed only every $k$ steps, a run exceeds $\ell$ with probability at most
# $(1 - \delta)^{\lfloor \ell/k \rfloor}$. The paper's remark bounds this by
# $e^{-\delta \ell / k}$. Is that right?
# ```
#
# ```{solution-start} process-2
# :class: dropdown
# ```
#
# Not quite: try $\ell < k$. The floor costs a factor of up to $e^\delta$, which leaves the
# conclusion as it was.

# %%
ell, k, d = np.arange(1, 50), 5, 0.3
ratio = (1 - d) ** (ell // k) / np.exp(-d * ell / k)
check.at_least("The stated bound can be exceeded", ratio.max(), 1.1)
check.at_most("By a factor of e^δ at most", ratio, np.exp(d))

# %% [markdown]
# ```{solution-end}
# ```
