import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from stormtail.stats.contours import classical, direct
from stormtail.stats.contours.outlines import PossibleValues
from stormtail.stats.contours.tangents import Tangents, TangentTails
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.pareto import return_level
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve

NO_LIMITS = PossibleValues(0, np.inf)


def test_the_classical_contour_of_a_published_model_has_its_highest_hs_and_longest_period():
    """The model and both figures are in virocon's tests: 25 years of three-hour sea states."""
    shares = stats.norm.sf(np.linspace(-6, 6, 1201))
    margin = ExceedanceCurve(stats.weibull_min(1.471, 0.8888, 2.776).isf(shares), shares)

    def period(hs, score):
        return np.exp(0.1 + 1.489 * hs**0.1901 + (0.04 + 0.1748 * np.exp(-0.2243 * hs)) * score)

    radii = classical.radius(8766 / 3, np.array([25.0]))
    hs, tz = classical.round_the_circle(margin, period, radii, NO_LIMITS, np.array([np.inf]), np.inf).ring(0)
    assert (hs.max(), tz.max()) == pytest.approx((15.23, 13.96), abs=0.01)


@pytest.mark.parametrize("name", "ABCD")
def test_the_peaks_and_their_tails_are_those_of_the_reference_for_direct_iform(data, name):
    folder = data / "ec-benchmark"
    reference = pd.read_csv(folder / "direct_iform_reference.csv").query("dataset == @name")
    table = pd.read_csv(folder / f"{name}.txt.gz", sep=";", index_col=0)
    hours = (pd.to_datetime(table.index, format="%Y-%m-%d-%H") - pd.Timestamp(0)) / pd.Timedelta(hours=1)
    tangents = Tangents.of(hours.to_numpy(), table.to_numpy().T[:: -1 if name == "D" else 1], 24)
    is_axis = reference["angle"] % 90 == 0  # only there can two values tie, and of those we keep the first
    assert (np.abs(tangents.counts - reference["peaks"]) <= 2 * is_axis).all()
    assert tangents.exceeds.sum(axis=1) == pytest.approx(reference["exceedances"], abs=1)
    assert tangents.thresholds == pytest.approx(reference["threshold"], rel=0.01)

    years, period = reference[["years", "T"]].iloc[0]
    by_likelihood = []
    for peaks, threshold, count in zip(tangents.peaks, reference["threshold"], reference["exceedances"], strict=True):
        fit = fit_rows(peaks[:count] - threshold)
        by_likelihood.append(return_level(fit.shape, fit.scale, threshold, count * period / years))
    assert np.ravel(by_likelihood) == pytest.approx(reference["free_support_T"], rel=0.002)

    # The product's shape has a prior, which matters little at one year.
    supports = TangentTails.fitted(tangents, years, -0.1, np.inf).supports(np.array([1.0]))[:, 0]
    assert supports == pytest.approx(reference["support_1"], rel=0.05)


def test_a_peak_is_the_largest_within_two_days_either_way_across_gaps_and_ties():
    rng = np.random.default_rng(0)
    hours, pairs = np.cumsum(rng.choice([1.0, 3, 48, 100], 1500, p=[0.6, 0.36, 0.02, 0.02])), rng.random((2, 1500))
    pairs = pairs.round(1)
    tangents = Tangents.of(hours, pairs, 4)
    for found, values in zip(tangents.places, [*pairs, *-pairs], strict=True):
        near = [np.flatnonzero(np.abs(hours - hour) <= 48) for hour in hours]
        assert sorted(found[found >= 0]) == [n for n, each in enumerate(near) if each[values[each].argmax()] == n]


def test_the_direct_contour_is_the_intersection_of_its_half_planes():
    rng = np.random.default_rng(0)
    tangents = Tangents.of(np.arange(5000.0), rng.normal([[10], [20]], [[1], [2]], (2, 5000)), 48)
    supports = rng.uniform(3, 4, 48)  # so uneven that joining neighbouring tangents would make loops
    region = shapely.box(-9, -9, 9, 9)
    for (x, y), support in zip(tangents.directions, supports, strict=True):
        edge = [(support * x - side * y, support * y + side * x) for side in (-99, 99)]
        region &= shapely.LineString(edge).buffer(99, single_sided=True)
    top = tangents.centre[0] + tangents.spread[0] * (region.bounds[2] - 1e-6)
    ring = direct.behind_tangents(tangents, supports[:, None], 1, np.array([top]), NO_LIMITS).ring(0)
    found = shapely.Polygon((ring.T - tangents.centre) / tangents.spread)
    assert found.is_valid and (found ^ region).area < 0.005 * region.area


def test_the_conditional_distributions_give_back_those_that_made_the_sea_states():
    rng = np.random.default_rng(0)
    hs, at = rng.uniform(1, 10, 200_000), np.array([3.0, 6.0])
    period = classical.lognormal_given_hs(hs, 4 * hs**0.4 * rng.lognormal(0, 0.1, len(hs)))
    speed = classical.speed_given_hs(hs, 6 * hs**0.6 * rng.weibull(8, len(hs)))
    for score in (-3, 0, 3):
        scores = np.full(2, score)
        assert period(at, scores) == pytest.approx(4 * at**0.4 * np.exp(0.1 * score), rel=0.02)
        assert speed(at, scores) == pytest.approx(
            6 * at**0.6 * stats.weibull_min(8).ppf(stats.norm.cdf(score)), rel=0.05
        )
