import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wmloc import Calibration, InputError, methods
from wmloc.experiments import study


def by_the_book(y, constant, fraction):
    n = len(y)
    for u in np.linspace(0.05, 0.95, int(np.ceil(20 * np.log(n)))):
        above = y > 1 - n**-u
        estimate = (1 - fraction) * n ** (1 - u) / max(above.sum(), 1)
        if estimate <= constant / np.log(n) - 1 / np.log(n) ** 2:
            return above
    return np.zeros(n, bool)


@given(st.integers(0, 999), st.integers(2, 300), st.floats(0.05, 5), st.floats(0, 1))
def test_spot_is_algorithm_1(seed, n, constant, fraction):
    rng = np.random.default_rng(seed)
    y = rng.random(n) ** np.where(rng.random(n) < 0.3, 0.01, 1)
    found = methods.spot(y, constant=constant, fraction=fraction).selected
    assert (found == by_the_book(y, constant, fraction)).all()


def test_spot_and_aol_match_their_authors_code(reference):
    law = Calibration.fit(np.load(reference / "opt13b_published.npz")["pivots"][:100])
    for case in json.loads((reference / "method_vectors.json").read_text()):
        y = case["pivots"]
        fraction = methods.estimate_fraction(y, calibration=law)
        assert fraction == pytest.approx(case["fraction"], abs=0.01)  # theirs is Monte Carlo
        for constant, theirs in case["spot"].items():
            ours = methods.spot(
                y, constant=float(constant), fraction=case["fraction"], fallback=True
            )
            assert np.flatnonzero(ours.selected).tolist() == theirs
        np.testing.assert_allclose(methods.aol(y).scores, case["aol"], atol=1e-8)


def test_many_documents_and_constants_equal_one_at_a_time(rng):
    y = rng.random((5, 200)) ** np.where(rng.random((5, 200)) < 0.4, 0.02, 1)
    y[1, 150:] = y[2] = np.nan
    together = methods.spot(y, constant=[2, 0.5, 1]).selected
    assert together.shape == (5, 3, 200) and together.any()
    for row, document in zip(together, y, strict=True):
        for found, constant in zip(row, [2, 0.5, 1], strict=True):
            assert (found == methods.spot(document, constant=constant).selected).all()


def test_only_the_fallback_selects_when_no_threshold_passes():
    y = np.r_[np.linspace(0, 0.9, 399), 0.9999]
    assert not methods.spot(y).selected.any()
    assert np.flatnonzero(methods.spot(y, fallback=True).selected).tolist() == [399]


@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.9])
def test_the_fraction_estimators_have_their_limits(fraction, rng):
    law, n = Calibration.fit(rng.random(400_000) ** 0.2), 100_000
    y = rng.random(n) ** np.where(rng.random(n) < fraction, 0.2, 1)
    assert methods.estimate_fraction(y, calibration=law) == pytest.approx(fraction, abs=0.01)
    assert methods.tail_fraction(y) == pytest.approx(fraction * (1 - 0.85**4), abs=0.01)


def test_aol_has_no_expert_under_63_tokens():
    assert not methods.aol([0.999] * 62).selected.any()
    assert methods.aol([0.999] * 63).selected.all()


@pytest.mark.parametrize("options", [{"constant": 0}, {"fraction": 1.5}, {"settings": "other"}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        methods.spot([0.1, 0.9], **options)


def test_the_default_calibration_is_the_corpus_at_temperature_1(corpus):
    fitted = study.fit_calibration(corpus)
    np.testing.assert_allclose(Calibration.default().weights, fitted.weights, rtol=1e-6)
    np.testing.assert_allclose(Calibration.default().density, fitted.density)


def test_a_calibration_file_opens_whole_or_says_why_not(tmp_path, rng):
    law, path = Calibration.fit(rng.random(3000) ** 0.1), tmp_path / "law.json"
    law.save(path)
    back, record = Calibration.load(path), json.loads(path.read_text())
    assert (back.weights == law.weights).all() and (back.density == law.density).all()
    for change, cause in (({"format_version": 2}, "upgrade"), ({"density": [2] * 500}, "sound")):
        path.write_text(json.dumps(record | change))
        with pytest.raises(InputError, match=cause):
            Calibration.load(path)


@pytest.mark.parametrize(
    ("size", "power", "cause"), [(100, 0.1, "at least"), (5000, 1, "no water")]
)
def test_calibration_needs_enough_watermarked_text(size, power, cause, rng):
    with pytest.raises(InputError, match=cause):
        Calibration.fit(rng.random(size) ** power)
