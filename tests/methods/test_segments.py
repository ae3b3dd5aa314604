import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wmloc
from wmloc import methods

FINDERS = [methods.wiser, methods.best_windows]


def planted(rng, n, *stretches):
    y = rng.random(n) * 0.8  # no null pivot is high enough to move an edge
    for start, end in stretches:
        y[start:end] = rng.random(end - start) ** 0.01
    return y


@pytest.mark.parametrize("find", FINDERS)
@given(st.lists(st.floats(0, 1) | st.just(np.nan) | st.just(0.9999), max_size=150))
def test_segments_are_ordered_apart_and_hold_the_selected_tokens(find, pivots):
    found, y = find(pivots), np.array(pivots, float)
    edges = np.ravel(found.segments)
    assert (np.diff(edges) >= 0).all() and all(0 <= a < b <= len(y) for a, b in found.segments)
    inside = np.searchsorted(edges, np.arange(len(y)), "right") % 2 == 1
    assert (found.selected == (inside & ~np.isnan(y))).all()


@pytest.mark.parametrize("find", FINDERS)
def test_distant_passages_are_placed_and_unscored_tokens_only_shift_them(find, rng):
    y = planted(rng, 3000, (100, 160), (2800, 2900))
    segments = np.array(find(y).segments)
    assert np.abs(segments - [(100, 160), (2800, 2900)]).max() <= 5
    assert (np.array(find(np.r_[np.full(7, np.nan), y]).segments) == segments + 7).all()


@pytest.mark.parametrize("find", FINDERS)
def test_uniform_pivots_seldom_give_a_segment(find, rng):
    share = np.mean([bool(find(rng.random(300), level=0.1).segments) for _ in range(1000)])
    assert share <= 0.1 + 3 * np.sqrt(0.09 / 1000)


def test_the_scan_finds_the_best_of_all_windows(rng):
    y = planted(rng, 70, (20, 45))
    scores = -np.log1p(-y)

    def statistic(window):
        mean = max(scores[slice(*window)].mean(), 1)
        return (window[1] - window[0]) * (mean - 1 - np.log(mean))

    best = max(itertools.combinations(range(71), 2), key=statistic)
    assert methods.best_windows(y).segments == (best,)


def test_wiser_drops_runs_of_too_few_blocks():
    y = [0.5] * 100 + [0.99] * 20 + [0.5] * 280
    assert methods.wiser(y).segments == ((100, 120),)
    assert methods.wiser(y, fewest=2).segments == ()


def test_the_pipeline_keeps_close_segments_apart():
    y = np.random.default_rng(0).random(900) / 2
    y[300:360], y[378:438] = 1 - y[300:360] / 1e4, 1 - y[378:438] / 1e4
    spans = wmloc.localize_pivots(y, method="wiser").spans
    assert [(s.token_start, s.token_end) for s in spans] == list(methods.wiser(y).segments)


@pytest.mark.parametrize("option", [{"block": 0}, {"fewest": 0.5}, {"level": 1}])
def test_bad_options_are_refused(option):
    with pytest.raises(wmloc.InputError):
        methods.wiser([0.5], **option)


@pytest.mark.parametrize(
    ("model", "quoted"), [("facebook-opt-125m", 0.934), ("google-gemma-3-270m", 0.903)]
)
def test_wiser_reaches_its_authors_figures(reference, model, quoted):
    data = np.load(reference / "segments.npz")
    found = np.array([methods.wiser(y, block=65).selected for y in data[f"{model}_pivots"]])
    truth = data[f"{model}_labels"].astype(bool)
    iou = (found & truth).sum(axis=1) / (found | truth).sum(axis=1)
    assert iou.mean() == pytest.approx(quoted, abs=0.01)
