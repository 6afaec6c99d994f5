import numpy as np
import pytest
from scipy.stats import genpareto

import stormtail
from helpers.base_record import PEAKS
from helpers.storm_peaks import storms_of
from stormtail.stats.gp.threshold_choice import discrepancies

BASE = storms_of(PEAKS, 10)


@pytest.mark.parametrize(
    ("setting", "threshold", "count"),
    [("50%", np.percentile(PEAKS, 50), 25), ("top 20", PEAKS[-21], 20), (4.5, 4.5, 30)],
)
def test_a_threshold_is_a_percentile_a_count_or_metres(setting, threshold, count):
    fit = stormtail.fit(BASE, threshold=setting)
    assert (fit["threshold"].item(), fit["exceedances"].item()) == (pytest.approx(threshold), count)


@pytest.mark.parametrize("metres", [7, 8])
def test_too_high_a_threshold_gives_the_largest_peak_and_the_number_needed(metres):
    with pytest.raises(stormtail.InputError, match=r"needs 15\. .* is 7\.69 m"):
        stormtail.fit(BASE, threshold=metres)


def test_rounded_heights_on_the_threshold_earn_a_warning():
    assert not stormtail.fit(BASE, threshold=4).attrs["warnings"]
    rounded = stormtail.fit(storms_of(np.round(2 * PEAKS) / 2, 10), threshold=4)
    assert "rounded to 0.5 m: 11 peaks lie exactly on the threshold" in rounded.attrs["warnings"]


@pytest.mark.parametrize(("decimals", "level", "is_warned"), [(1, 4, True), (1, 4.05, False), (2, 4, False)])
def test_so_do_tenths_of_a_metre_that_the_storm_level_hides(decimals, level, is_warned):
    peaks = np.round(PEAKS, decimals)
    storms = storms_of(peaks[peaks > level], 10).assign(level=("location", [level]))
    assert ("rounded to 0.1 m" in stormtail.fit(storms, threshold=level).attrs["warnings"]) == is_warned


def test_the_discrepancy_is_that_of_its_definition_worked_with_scipy():
    rng = np.random.default_rng(0)
    values, uniforms = np.sort(genpareto.rvs(0.1, size=200, random_state=rng)), rng.random((4, 200))
    excesses, probabilities = values[values > 0.3] - 0.3, np.arange(1, 501) / 501
    gaps = []
    for draws in uniforms:
        sample = excesses[(draws[: len(excesses)] * len(excesses)).astype(int)]
        fitted = genpareto(*genpareto.fit(sample, floc=0))
        gaps.append(np.abs(fitted.ppf(probabilities) - np.quantile(sample, probabilities)).mean())
    assert discrepancies(values, np.array([0.3]), uniforms) == pytest.approx(np.mean(gaps), rel=1e-3)


def test_a_threshold_whose_exceedances_have_no_fit_is_never_chosen():
    crowded = np.sqrt(np.linspace(0.01, 1, 40))
    assert discrepancies(crowded, np.array([0.0]), np.random.default_rng(0).random((4, 40))) == np.inf
