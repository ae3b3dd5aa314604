import numpy as np
import pytest

from wmloc import chapter, plots
from wmloc.theory import Regime, hellinger_exponent, tail_exponent

LENGTHS = [1e60, 1e90]


@pytest.mark.parametrize("x", [0.1, 0.4, 0.7, 0.9])
@pytest.mark.parametrize("error", [-0.05, 0.05])
def test_an_exponent_that_is_off_by_005_fails(x, error):
    regimes = [Regime(n, p=x, q=0.3, alpha=0.4, r=0.1) for n in LENGTHS]
    for values, predicted in (
        ([regime.hellinger() for regime in regimes], hellinger_exponent(x, 0.3, 0.4)),
        ([regime.law.tail(regime.n**-x) for regime in regimes], tail_exponent(x, 0.3, 0.4)),
        ([regime.law.second_moment() for regime in regimes], 0.1),
    ):
        chapter.exponent("right", LENGTHS, values, predicted)
        with pytest.raises(chapter.CheckFailed, match="wrong"):
            chapter.exponent("wrong", LENGTHS, values, predicted + error)


@pytest.mark.parametrize(
    ("check", "good", "bad"),
    [(chapter.close, 1.05, 0.8), (chapter.at_most, -5, 1.2), (chapter.at_least, 5, 0.8)],
)
def test_one_bad_entry_or_a_nan_fails_a_check(check, good, bad):
    check("fine", [good, 1], 1, 0.1)
    for entry in (bad, np.nan):
        with pytest.raises(
            chapter.CheckFailed, match=r"predicted .*1 · measured .* tolerance 0\.1"
        ):
            check("not fine", [good, entry], 1, 0.1)


def test_a_figure_needs_labelled_axes():
    with pytest.raises(ValueError, match="label"):
        chapter.show(plots.figure(x="only x")[0], "A caption.", alt="Nothing.")
