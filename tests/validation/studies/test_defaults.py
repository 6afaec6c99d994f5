"""Small versions of the studies of the default settings. Bounds allow three Monte Carlo errors."""

import pytest

from stormtail.validation.studies.default_intervals import DefaultIntervalSettings, default_intervals
from stormtail.validation.studies.default_model import DefaultModelSettings, default_model


def test_at_one_site_the_threshold_is_found_and_the_default_interval_holds_where_the_percentile_does_not():
    study = default_intervals(DefaultIntervalSettings([-0.3], [100], 40, 100, 20), seed=1)
    assert study["threshold_rmse"] < 0.06 + 3 * study["threshold_rmse_error"]
    coverage = study["coverage"].mean(["tail", "size"])
    assert coverage.sel(interval="default") > 0.92 - 3 * (0.92 * 0.08 / 80) ** 0.5
    assert coverage.sel(interval="default") > coverage.sel(interval="percentile")


def test_in_gales_the_default_model_gets_the_sectors_right_where_the_usual_fits_do_not():
    study = default_model(DefaultModelSettings(["gales"], 6, 39, 3000), seed=1).isel(climate=0)
    assert study["rank_correlation"] == pytest.approx(0.825, abs=0.075)
    sectors = study.sel(scope="sectors")
    assert sectors["rmse"].sel(model="default") < 0.09
    assert (sectors["rmse"].sel(model=["single", "pooled"]) > 0.09).all()
