"""Records with wind and period whose laws are known, and the results that the joint stages read."""

import numpy as np
import xarray as xr
from scipy import stats

from helpers.logistic_pairs import logistic_probabilities
from helpers.storm_peaks import storms_of
from stormtail import api
from stormtail.chain.bootstrap import bootstrap
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.site_view import ChainResults
from stormtail.chain.sites import choose_sites
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.chain.tiles.view import Tiles
from stormtail.products.design_basis import stage as design_stage
from stormtail.products.joint import stage as joint_stage
from stormtail.products.site_loop import analyse_sites
from stormtail.settings.completion import complete

WIND, HS, DEPENDENCE = stats.genpareto(-0.2, 15, 4), stats.genpareto(-0.1, 5, 1), 2
PERIODS = [0.01, 1, 10, 100]


def windy_peaks(count, years, seed=0):
    """Storm peaks of logistic dependence, with Tz = 3.6√Hs and 5% of scatter."""
    rng = np.random.default_rng(seed)
    wind, hs = logistic_probabilities(rng, DEPENDENCE, count)
    peaks = storms_of(HS.isf(hs), years)
    peaks["wind"] = peaks["hs"].copy(data=WIND.isf(wind)[:, None])
    peaks["period"] = (3.6 * np.sqrt(peaks["hs"]) * rng.lognormal(0, 0.05, (count, 1))).assign_attrs(kind="tz")
    return peaks


def windy_sea_states(years=20):
    """Three-hourly. One of those storms rises and falls over a day in every twenty, at each of two places in turn."""
    steps = int(years * 2922)
    peaks = windy_peaks(steps // 80, years).isel(location=0)
    rng = np.random.default_rng(1)
    calm = {"hs": 1.0, "wind": 5.0, "period": 5.0}
    values = {name: level * rng.uniform(0.5, 1.5, (steps, 2)) for name, level in calm.items()}
    for storm in range(peaks.sizes["storm"]):
        offsets = np.arange(-4, 5)
        for name, power in (("hs", 1), ("wind", 1), ("period", 0.5)):
            history = peaks[name].values[storm] * (1 - np.abs(offsets) / 10) ** power
            values[name][80 * storm + 20 + offsets, storm % 2] = history
    sea_states = xr.Dataset(
        {name: (("time", "location"), each.astype("float32")) for name, each in values.items()},
        coords={
            "time": np.datetime64("2000-01-01", "s") + np.arange(steps) * np.timedelta64(3, "h"),
            "lon": ("location", [2.0, 2.5]),
            "lat": ("location", [56.0, 56.0]),
        },
        attrs={"gaps": "missing"},
    )
    sea_states["period"].attrs["kind"] = "tz"
    return sea_states.assign(duration=("time", np.full(steps, 3.0)), years=("location", np.full(2, float(years))))


def sources_of(record, resamples=0, sites=None, severity="hs", estimator="ml"):
    """Run the stages before the joint ones. The threshold takes half of a place's own storms."""
    threshold = "75%" if "time" in record.dims else "50%"
    storms = find_storms(record, StormSettings.of(level=2, severity=severity)) if "time" in record.dims else record
    fit = api.fit(storms, threshold=threshold, fit={"model": "single", "estimator": estimator})
    batches = [bootstrap(storms, fit, "storm", 1, range(resamples))] if resamples else []
    criteria = compute_criteria(storms, fit, PERIODS, 1, batches, with_predictive=True)
    return ChainResults(Tiles.whole(storms, fit, batches), criteria, choose_sites(storms, sites), record)


def joint_settings(resamples=0, **joint):
    return complete({"joint": joint, "bootstrap": {"resamples": resamples}})


def joint_extremes(sources, settings):
    return analyse_sites(sources, joint_stage.site_stage(sources, settings))[0]


def design_basis(sources, depth=None):
    return analyse_sites(sources, design_stage.site_stage(sources, joint_settings(depth=depth)))[0]
