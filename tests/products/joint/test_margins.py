import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stormtail.products.joint.statistics.margins import (
    block_maxima,
    fit_gev,
    gev_curve,
    pearson_return_values,
    stretch_upwards,
)
from stormtail.stats.returns.tail_curves import tail_curve


def test_the_gev_of_port_pirie_is_the_reference_fit(data):
    reference = pd.read_csv(data / "reference_other.csv").set_index("quantity")["value"]
    gev = fit_gev(pd.read_csv(data / "textbook/portpirie.csv")["SeaLevel"].to_numpy())
    expected = reference[["gev_location", "gev_scale", "gev_shape", "gev_quantile_0.99"]]
    assert [gev.location, gev.scale, gev.shape, gev.level(0.01)] == pytest.approx(list(expected), abs=1e-4)


@pytest.mark.parametrize("shape", [-0.4, 0, 0.4])
def test_the_gev_fit_is_scipys_with_the_sign_of_the_shape_reversed(shape):
    values = stats.genextreme.rvs(-shape, 15, 3, size=400, random_state=0)
    reversed_shape, location, scale = stats.genextreme.fit(values, -shape, loc=15, scale=3)
    gev = fit_gev(values)
    assert [gev.location, gev.scale, gev.shape] == pytest.approx([location, scale, -reversed_shape], abs=1e-3)
    assert gev.survival(gev_curve(gev, 73).level(0.01)) == pytest.approx(0.01 / 73, rel=0.01)


def test_equal_values_have_no_margin():
    assert fit_gev(np.full(100, 7.0)) is None
    assert tail_curve(np.full(100, 7.0), 10) is None


def test_a_tail_curve_gives_the_known_return_value_and_the_samples_own_body():
    values = stats.genpareto.ppf((np.arange(20_000) + 0.5) / 20_000, -0.1, 5, 1)
    curve = tail_curve(values, events_a_year=5)
    assert curve.return_values(np.array([100, 0.4])) == pytest.approx([9.628, np.median(values)], abs=0.01)
    assert 1 / curve.rate(9.0) == pytest.approx(33.08, rel=0.02)
    assert np.isnan(curve.return_values(np.array([0.1])))


def test_pearson_iii_recovers_a_shifted_gamma():
    truth = stats.gamma(4, loc=5, scale=0.5)
    maxima, periods = truth.ppf((np.arange(50_000) + 0.5) / 50_000), np.array([1, 100])
    assert pearson_return_values(maxima, periods) == pytest.approx(truth.ppf(np.exp(-1 / periods)), rel=0.002)


@pytest.fixture
def fifteen_days():
    """Daily values. The peaks of Hs on days 4 and 5 are one storm, split by a block's edge."""
    hs = np.array([1, 1, 1, 2, 6, 5, 1, 1, 1, 1, 1, 1, 4, 1, 1.0])
    wind = np.array([9, 20, 9, 9, 15, 14, 9, 22, 9, 9, 9, 9, 12, 18, 9.0])
    return 24.0 * np.arange(15), hs, wind


@pytest.mark.parametrize(
    ("leader", "hs", "wind"), [("hs", [6, 4], [15, 12]), ("wind", [1, 1, 1], [20, 22, 18]), ("both", [6, 4], [22, 18])]
)
def test_each_definition_of_a_blocks_maximum(fifteen_days, leader, hs, wind):
    assert [list(each) for each in block_maxima(*fifteen_days, leader)[1:]] == [hs, wind]


def test_maxima_two_days_apart_both_stay(fifteen_days):
    hours, hs, wind = fifteen_days
    hs[5:7] = 1, 5
    assert list(block_maxima(hours, hs, wind, "hs")[0]) == [4, 6, 12]


def test_a_block_with_no_wind_has_no_event(fifteen_days):
    hours, hs, wind = fifteen_days
    wind[:5] = np.nan
    assert list(block_maxima(hours, hs, wind, "hs")[0]) == [5, 12]
    assert len(block_maxima(hours, hs, wind * np.nan, "both")[0]) == 0


def test_resamples_are_stretched_up_to_a_higher_limit_and_never_shrunk():
    resampled = np.tile(np.arange(1.0, 200)[:, None], 2)  # the median is 100, and the upper bound 195
    stretched = stretch_upwards(resampled, np.array([290, 150]), 0.95)
    assert stretched[[0, 99, 109, 194], 0] == pytest.approx([1, 100, 120, 290])
    assert stretched[:, 1] == pytest.approx(resampled[:, 1])
