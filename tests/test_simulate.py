import json

import numpy as np
import pytest
from scipy import stats

from wmloc import InputError, simulate

POINT = {"p": 0.2, "q": 0.3, "alpha": 0.5}


@pytest.mark.parametrize("p", [0, 0.2, 0.8])
def test_drawn_counts_have_the_literal_simulators_law(p, rng):
    point, areas = POINT | {"p": p}, np.array([0.02, 1, 0.3])
    texts = [simulate.draw_pivots(200, **point, rng=rng) for _ in range(2000)]
    fast = simulate.tail_counts(200, areas, **point, trials=20_000, rng=rng)
    for wanted, counts in zip((False, True), fast, strict=True):
        slow = np.array([(y[theta == wanted, None] > 1 - areas).sum(axis=0) for y, theta in texts])
        assert (stats.ks_2samp(slow, counts).pvalue > 1e-3).all()
        np.testing.assert_allclose(slow.std(axis=0), counts.std(axis=0), rtol=0.1)


@pytest.mark.parametrize("options", [{}, {"fallback": False, "slack": 0.02}])
def test_the_error_equals_the_literal_simulators(options):
    setting = {"n": 500, **POINT, "constants": [0.5, 2], **options}
    slow = simulate.discovery_error(**setting, trials=1500, literal=True)
    fast = simulate.discovery_error(**setting, trials=20_000)
    np.testing.assert_allclose(fast.errors, slow.errors, atol=4 * np.sqrt(0.25 / 1500))
    np.testing.assert_allclose(fast.true, slow.true, rtol=0.08)


def test_the_standard_error_is_the_spread_over_seeds():
    runs = [simulate.discovery_error(n=1000, **POINT, constants=[1], seed=s) for s in range(200)]
    spread = np.std([run.error for run in runs])
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(spread, rel=0.2)


def test_it_agrees_with_the_papers_notebook(reference):
    cases = json.loads((reference / "simulation.json").read_text())
    settings = [{k: case[k] for k in ("n", "p", "q", "alpha")} for case in cases]
    runs = zip(simulate.sweep(settings, trials=6000), cases, strict=True)
    # Their figures are Monte Carlo too, so each gap is measured in its standard error.
    z = [
        (r.error - c["min_error"]) / r.standard_error / np.sqrt(1 + 6000 / c["trials"])
        for r, c in runs
    ]
    assert np.abs(z).max() < 4 and np.sqrt(np.mean(np.square(z))) < 1.4


def test_a_sweep_depends_on_the_seed_and_not_on_the_workers():
    def errors(**options):
        return [r.error for r in simulate.sweep([{"n": 100}, {"n": 300}] * 2, **POINT, **options)]

    assert errors(seed=1) == errors(seed=1, jobs=2) != errors(seed=2)
    assert len(set(errors())) == 4


@pytest.mark.parametrize(
    "change",
    [{"n": 2}, {"n": 10.5}, {"p": 2}, {"alpha": 1}, {"trials": 0}, {"seed": -1}, {"constants": []},
     {"n": 10**15}],
)  # fmt: skip
def test_parameters_out_of_range_are_refused(change):
    with pytest.raises(InputError):
        simulate.discovery_error(**{"n": 100, **POINT} | change)
