"""Each study, small. A tolerance is three Monte Carlo errors unless it says otherwise."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genpareto, norm

from helpers.small_studies import hindcast
from stormtail.datasets.messages import messages_of
from stormtail.errors import InputError
from stormtail.stats.inference.tail_intervals import fit_tail, parametric_resamples, studentised_intervals
from stormtail.validation.studies.estimator_bias import EstimatorBiasSettings, estimator_bias
from stormtail.validation.studies.north_sea import NorthSeaSettings, north_sea
from stormtail.validation.studies.site_averaging import SiteAveragingSettings, site_averaging
from stormtail.validation.studies.storm_bootstrap import StormBootstrapSettings, storm_bootstrap
from stormtail.validation.studies.studies_page import paper_checks
from stormtail.validation.studies.study import published

pytestmark = pytest.mark.slow


def near(values, expected, error):
    return bool((abs(values - expected) <= 3 * error).all())


@pytest.fixture(scope="module")
def bias_study():
    changes = {"shapes": [-0.4, -0.2, -0.1, 0.1], "sizes": [100], "return_periods": [100], "samples": 20_000}
    return estimator_bias(EstimatorBiasSettings.of(**changes), 1)


@pytest.fixture(scope="module")
def biases(bias_study):
    return bias_study.squeeze(["size", "return_period"])


def test_the_biases_are_those_of_an_independent_program(biases):
    expected = [
        [-0.051, -0.040, 0.062, -0.071],
        [-0.073, -0.035, 0.151, -0.119],
        [-0.087, -0.021, 0.212, -0.150],
        [-0.108, 0.063, 0.359, -0.213],
    ]
    ml = biases.sel(scheme="ml").isel(estimator=slice(4))
    assert near(ml["bias"], expected, np.hypot(ml["bias_error"], 0.001))


def test_the_estimators_are_in_the_papers_order_by_every_scheme(biases):
    assert (biases["return_value"].sel(estimator=["q4", "q1", "q2", "q3"]).diff("estimator") > 0).all()


def test_q3_exceeds_the_end_point_of_a_short_tail(biases):
    case = biases.sel(scheme="ml", shape=-0.4, estimator="q3")
    assert (case["probability_bias"], case["log_probability_bias"]) == (-0.01, -np.inf)


def test_the_papers_words_are_compared_on_the_cases_that_were_run(bias_study):
    checks = paper_checks("estimator_bias", bias_study)
    verdicts = {check.figure: check.agrees for check in checks}
    statements = published("estimator_bias")["statements"]
    for key in ("q3_bias", "q3_never_passed", "order", "truth_between", "order_of_others"):
        assert verdicts[statements[key]["figure"]] == "yes"
    assert verdicts[statements["eb_best"]["figure"]] == "no"  # pwm is less biased at a shape of −0.4
    assert statements["q2_far"]["figure"] not in verdicts


def test_squaring_the_height_squares_the_quantiles_and_lifts_the_mean(biases):
    excess = biases["load_bias"] - ((1 + biases["bias"]) ** 2 - 1)
    np.testing.assert_allclose(excess.sel(estimator=["q1", "q3", "q4"]), 0, atol=1e-12)
    assert (excess.sel(estimator="q2") > 0).all()


def test_samples_too_small_to_fit_raise_a_warning():
    small = EstimatorBiasSettings.of(shapes=[-0.4], sizes=[15], samples=100)
    assert "samples of 15 have no maximum" in messages_of(estimator_bias(small, 1), kind="warning")[0].text


@pytest.fixture(scope="module")
def pools():
    changes = {"storms": [10, 100, 3000], "locations": [1, 20], "realisations": 400, "most_peaks": 3000}
    return site_averaging(SiteAveragingSettings.of(**changes), 1)


def test_small_records_fall_short_and_large_ones_do_not(pools):
    alone = pools.sel(locations=1, noise=0)
    small, large = alone.sel(storms=100), alone.sel(storms=3000, quantity="100 years")
    assert (small["median_bias"] * [-1, 1, -1] > 3 * small["median_bias_error"]).all()
    assert abs(large["bias"]) < 0.01 * large["truth"]


def test_pooling_gains_nothing_from_copies_and_much_from_noisy_locations(pools):
    short = pools.sel(storms=100, quantity="shape")
    np.testing.assert_allclose(*short["bias"].sel(noise=0), rtol=1e-6)
    alone, pooled = short["bias"].sel(noise=5)
    assert abs(pooled) < abs(alone) - 3 * short["bias_error"].sel(noise=5, locations=1)


def test_the_rank_correlations_are_the_printed_ones(pools):
    np.testing.assert_allclose(pools["rank_correlation"], [1, 0.73, 0.47, 0.15], atol=0.01)  # the last printed digit


def test_the_true_value_with_noise_is_exceeded_once_in_a_century(pools):
    peak, value = genpareto(-0.02, scale=2.4), pools["truth"].sel(noise=5, quantity="100 years").item()
    exceeding = peak.expect(lambda shared: norm.sf(value, shared, 5))
    assert 100 * 170 / 105 / peak.sf(2.5) * exceeding == pytest.approx(1, rel=1e-4)


def test_pools_outside_the_bounds_are_left_out(pools):
    assert (pools["fitted"].sel(noise=5) > 0).to_numpy().tolist() == [[False, True], [True, True], [True, False]]


def test_simulated_maxima_have_the_formulas_percentiles(pools):
    exponential, p = pools.sel(maximum_shape=0), pools["probability"]
    error = np.sqrt(p * (1 - p) / 400) / (-p * np.log(p))  # of a Gumbel sample's quantile
    assert near(exponential["simulated_maximum"], exponential["maximum"], error)


@pytest.mark.parametrize(
    ("changes", "mend"), [({"storms": [10], "locations": [1]}, "most_peaks"), ({"scale": 0.1}, "scale")]
)
def test_a_design_with_nothing_to_fit_is_refused(changes, mend):
    with pytest.raises(InputError, match=mend):
        site_averaging(SiteAveragingSettings.of(**changes), 1)


def test_only_the_storm_wise_interval_survives_dependence():
    small = StormBootstrapSettings.of(locations=9, records=150, resamples=119)
    study = storm_bootstrap(hindcast(), small, 1)
    missed = study["misses"].sum("side", skipna=False)
    assert near(missed.sel(interval="storm-wise"), 0.05, (0.05 * 0.95 / 150) ** 0.5)
    assert near(missed.sel(interval="storm-wise").mean("dependence"), 0.05, (0.05 * 0.95 / 450) ** 0.5)
    assert (missed.sel(interval="asymptotic", dependence="perfect") > 0.35).all()  # 0.51 for an error a third too small
    none, perfect, between = study["reach"].sel(interval="storm-wise", quantity="scale").diff("side").squeeze()
    assert none < between < perfect
    assert perfect / none == pytest.approx(9**0.5, rel=0.15)


def test_a_hindcast_too_short_to_fit_gives_a_warning_and_no_number():
    small = StormBootstrapSettings.of(locations=2, records=20, resamples=39)
    study = storm_bootstrap(hindcast(storms=4, locations=1), small, 1)
    assert study["misses"].sel(dependence="hindcast").isnull().all()
    assert '"hindcast" have no fit' in messages_of(study, kind="warning")[0].text


@pytest.fixture(scope="module")
def north():
    return north_sea(NorthSeaSettings.of(sizes=[400], records=600, resamples=119), 1)


def test_the_north_sea_values_are_the_printed_ones_to_their_rounding(north):
    for site, row in published("north_sea")["sites"].items():
        for years in (25, 100, 500):
            cell = north.sel(site=site, part="estimate", quantity=f"{years} years")
            assert cell["table"] == pytest.approx(
                genpareto.isf(1 / (16 * years), row["shape"][0], row["threshold"], row["scale"][0])
            )
            assert abs(cell["table"] - row[f"{years} years"][0]) <= 0.05 + cell["table_rounding"] < 0.6


def test_the_north_sea_intervals_reach_further_up_than_down(north):
    estimate, lower, upper = north["table"].sel(quantity="100 years").transpose("part", ...)
    assert (upper - estimate > 1.5 * (estimate - lower)).all()


def test_the_parametric_interval_holds_on_pareto_records_whose_estimates_fall_a_little_short(north):
    case = north.sel(tail="pareto", size=400)
    assert near(case["misses"].sum("side", skipna=False), 0.05, (0.05 * 0.95 / 600) ** 0.5)
    assert near(case["bias"].sel(quantity="100 years"), -0.20, np.hypot(600**-0.5, 1000**-0.5))


def test_the_printed_misses_at_100_peaks_return_if_resamples_under_minus_a_half_are_dropped():
    rng, records, misses = np.random.default_rng(1), 1000, []
    for excesses in genpareto.rvs(-0.2, size=(records, 100), random_state=rng):
        tail = fit_tail(excesses, 0.0, 25)
        kept = parametric_resamples(tail, 199, rng)
        dropped = replace(kept, shape=np.where(kept.shape > -0.5, kept.shape, np.nan))
        dropped = replace(dropped, scale=np.where(kept.shape > -0.5, kept.scale, np.nan))
        both = [studentised_intervals(tail, resamples, np.array([100.0]), 0.95) for resamples in (kept, dropped)]
        misses.append([[bounds.shape.upper < -0.2, bounds.scale.lower > 1] for bounds in both])
    ours, theirs = np.mean(misses, axis=0)
    printed = np.array([0.099, 0.078])
    assert near(ours, 0.025, (0.025 * 0.975 / records) ** 0.5)
    assert near(theirs, printed, np.sqrt(2 * printed * (1 - printed) / records))


def test_a_pareto_fit_falls_short_of_a_rayleigh_tail_the_more_the_further_it_reaches(north):
    bias = north["bias"].sel(tail="weibull", size=400).dropna("quantity")
    assert 0 > bias[0] > bias[1] > bias[2]


def test_only_cases_run_as_in_the_paper_are_compared(north):
    assert {check.which for check in paper_checks("north_sea", north) if "Misses" in check.figure} == {"400"}
    assert paper_checks("north_sea", north.assign_attrs(shape=0.1)) == []
