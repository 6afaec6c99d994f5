import numpy as np
import pytest
from scipy.stats import norm

import stormtail
from helpers.storm_peaks import grid_storms, storms_of
from stormtail.datasets.ensembles import ensemble_of
from stormtail.stats.direction.sectors import BIN_CENTRES
from stormtail.stats.direction.whitening_rules import WhiteningRule
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord

NOWHERE = Space(np.full((1, 2), np.nan))


def mean(direction):
    return 6 + np.cos(np.radians(direction))


def spread(direction):
    return 1 + 0.3 * np.sin(np.radians(direction))


@pytest.fixture(scope="module")
def normal_peaks():
    rng = np.random.default_rng(0)
    direction = rng.uniform(0, 360, (1, 200_000))
    return StormRecord.of(rng.normal(mean(direction), spread(direction)), 100, direction)


@pytest.mark.parametrize(
    ("rule", "offset", "scale"),
    [
        (WhiteningRule("band", 10, (0.5, 0.99)), 0, norm.ppf(0.99)),
        (WhiteningRule("moments", 10), 0, 1),
        (WhiteningRule("tail", 10), 1, norm.pdf(1) / norm.sf(1) - 1),
    ],
)
def test_each_whitening_finds_what_a_normal_distribution_gives(normal_peaks, rule, offset, scale):
    found = rule.estimate(normal_peaks, NOWHERE)
    assert found.offset[0] == pytest.approx(mean(BIN_CENTRES) + offset * spread(BIN_CENTRES), rel=0.01)
    assert found.scale[0] == pytest.approx(scale * spread(BIN_CENTRES), rel=0.05)


def test_the_files_offset_and_scale_lead_back_to_the_exceedances():
    storms = grid_storms(side=3)
    fit = stormtail.fit(storms, whitening={"mode": "fixed"}, threshold="75%")
    here = fit.sel(direction=storms["direction"], method="nearest")
    in_metres = here["whitening_offset"] + here["whitening_scale"] * fit["threshold"]
    assert ((storms["hs"] > in_metres).sum("storm") == 100).all()
    assert (fit["exceedances"] == 100).all()
    assert (7.5 * fit["rate"].sum("direction")).values == pytest.approx(100 / 30)


def weight_of_no_whitening(storms):
    ensemble = ensemble_of(stormtail.fit(storms, threshold="75%"))
    return ensemble.weights @ [recipe.whitening.method == "none" for recipe in ensemble.recipes]


def test_auto_whitens_where_direction_matters_and_leans_to_none_where_it_does_not():
    storms = grid_storms(side=3, storms=800)
    assert weight_of_no_whitening(storms) == 0
    unrelated = np.random.default_rng(1).uniform(0, 360, storms["hs"].shape)
    assert weight_of_no_whitening(storms.assign(direction=(storms["hs"].dims, unrelated))) > 1 / 3


def test_auto_says_why_it_does_not_whiten():
    storms = grid_storms(side=1)
    assert "threshold is in metres" in stormtail.fit(storms, threshold=4).attrs["notes"]
    undirected = storms_of(storms["hs"].values, 30)
    assert "no directions" in stormtail.fit(undirected).attrs["notes"]
    with pytest.raises(stormtail.InputError, match="needs directions"):
        stormtail.fit(undirected, whitening={"mode": "fixed"}, threshold="75%")
