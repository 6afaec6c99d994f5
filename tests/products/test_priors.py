"""The user's prior and ceiling, in the products that fit a tail of their own.

A prior with no spread fixes the shape, so SciPy's fit of the scale at that shape gives the expected values.
"""

from dataclasses import astuple, replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from helpers.several_records import fitted, product, record_of
from stormtail.datasets.attributes import OWN_HEIGHT
from stormtail.products.associated import stage as associated
from stormtail.products.catalogue import PRODUCTS
from stormtail.products.joint import stage as joint
from stormtail.products.site_series import prior_for
from stormtail.quantities import HS, WIND

PERIODS, YEARS, A_YEAR = np.array([100, 10_000]), 30, 20
SHAPE, FEW = 0.15, {"resamples": 40}
FIXED = {"shape_prior": [SHAPE, 0.005], "ceiling": None}
HOURS, PEAKS = np.arange(0, YEARS * 8766, 6), np.arange(YEARS * A_YEAR) * 73 + 10


def series(peaks, calm):
    values = np.full(len(HOURS), calm)
    values[PEAKS] = peaks
    return values


SCORES = np.random.default_rng(0).standard_exponential(len(PEAKS))
HS_PEAKS, WIND_PEAKS = 5 + SCORES, 15 + 3 * SCORES  # they rise and fall as one, and have exponential tails
RECORD = record_of(HOURS, 6, hs=series(HS_PEAKS, 1.0), wind=series(WIND_PEAKS, 5.0))


def at_fixed_shape(peaks):
    """The return values of a GP of that shape on the largest five a year."""
    falling = np.sort(peaks)[::-1]
    threshold = falling[5 * YEARS - 1 : 5 * YEARS + 1].mean()
    tail = stats.genpareto.fit(falling[: 5 * YEARS], fc=SHAPE, floc=threshold)
    return stats.genpareto.isf(1 / (5 * PERIODS), *tail)


@pytest.fixture(scope="module")
def waves():
    return fitted(RECORD, "hs", 2, PERIODS)


@pytest.fixture(scope="module")
def fixed_wind():
    """A fit of twice the wind, so that its criteria bound nothing. The products read the wind in the waves' record."""
    wind = fitted(RECORD.assign(wind=2 * RECORD["wind"]), "wind", 20, PERIODS, fit=FIXED)
    return {"wind": replace(wind, sea_states=None)}


def test_the_winds_prior_reaches_the_associated_wind(waves, fixed_wind):
    found = product(associated, waves, fixed_wind, bootstrap=FEW)["wind"].sel(primary="hs", statistic="median")
    assert found.values == pytest.approx(at_fixed_shape(WIND_PEAKS), rel=0.02)


def test_the_winds_prior_reaches_its_joint_margin(waves, fixed_wind):
    found = product(joint, waves, fixed_wind, bootstrap=FEW)
    assert found["wind"].values == pytest.approx(at_fixed_shape(WIND_PEAKS), rel=0.02)
    assert "wind" in next(each.rule.others for each in PRODUCTS if each.name == "joint")  # so its job has that fit


def test_the_prior_of_hs_reaches_the_margin_of_blocks():
    found = product(joint, fitted(RECORD, "hs", 2, PERIODS, fit=FIXED), joint={"events": "blocks_hs"}, bootstrap=FEW)
    assert found["hs"].values == pytest.approx(at_fixed_shape(HS_PEAKS), rel=0.02)


def test_the_winds_ceiling_rules_out_the_tails_that_exceed_it(waves):
    ceiling = 44  # the true 10,000-year wind is 15 + 3 ln(200,000), or 52 m/s
    capped = {"wind": fitted(RECORD, "wind", 10, PERIODS, fit={"ceiling": ceiling})}
    free, held = (product(joint, waves, each, bootstrap=FEW)["wind"][-1] for each in ({}, capped))
    assert held < ceiling - 1 < ceiling < free  # a tail that was merely cut off would lie on the ceiling
    upper = product(associated, waves, capped, bootstrap=FEW)["wind"].sel(primary="hs", statistic="median_upper")
    assert upper[-1] < ceiling


def test_the_ceiling_of_a_wind_aloft_is_brought_down_to_ten_metres(waves):
    aloft = 40 * (1 + 0.0573 * np.sqrt(1 + 0.15 * 40) * np.log(10))  # 40 m/s at 10 m, by ISO 19901-1 at 100 m
    wind = fitted(RECORD, "wind", 10, PERIODS, fit={"ceiling": aloft})
    wind = replace(wind, criteria=wind.criteria.assign_attrs({OWN_HEIGHT: 100.0}))
    assert prior_for(next(replace(waves, others={"wind": wind}).sites()), WIND).ceiling == pytest.approx(40, abs=0.01)


def test_hs_takes_the_prior_of_the_largest_waves_and_their_ceiling_in_proportion():
    record = RECORD.assign(period=(3.6 * np.sqrt(RECORD["hs"])).assign_attrs(kind="tz"))
    site = next(fitted(record, "hmp", 2, PERIODS, fit={"shape_prior": [-0.2, 0.05], "ceiling": 38}).sites())
    assert astuple(prior_for(site, HS)) == pytest.approx((-0.2, 0.05, 38 / 1.9))


def test_the_joint_margins_of_the_likelihood_route_have_no_prior(fixed_wind):
    by_likelihood = fitted(RECORD, "hs", 2, PERIODS, threshold="75%", bootstrap=FEW)
    xr.testing.assert_equal(*(product(joint, by_likelihood, each, bootstrap=FEW) for each in ({}, fixed_wind)))
