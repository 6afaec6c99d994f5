import numpy as np
import pandas as pd
import pytest

from helpers.base_record import RETURN_VALUES, SETTINGS, base_record
from stormtail.datasets.result_files import open_result


@pytest.mark.slow
def test_a_buoy_gets_its_seasons_its_region_and_a_comparison(tmp_path, workflow):
    base_record().to_csv(tmp_path / "buoy.csv", index=False)
    halves = {"first": [1, 2, 3, 4, 5, 6], "second": [7, 8, 9, 10, 11, 12]}
    settings = SETTINGS | {"input": {"files": "buoy.csv"}, "seasons": halves}
    workflow(tmp_path, settings, "compare", "results/analysis/seasons.csv", "results/analysis/region.nc")

    results = tmp_path / "results" / "analysis"
    values = pd.read_csv(results / "seasons.csv").query("return_period == 100").set_index("season")["return_value"]
    assert values["year"] == pytest.approx(RETURN_VALUES[100], abs=0.002)
    assert np.all(values[list(halves)] < values["year"])
    with open_result(results / "region.nc") as region:
        assert region["return_value"].sel(return_period=100).values == pytest.approx(RETURN_VALUES[100], abs=0.002)
    assert "Plain GP" in (results / "compare.html").read_text(encoding="utf-8")
