"""Real files, against figures found with other tools."""

import re

import numpy as np
import pandas as pd
import pytest

from helpers.input_files import analyse, read, warnings
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.errors import InputError

FITTED = ["nora10", "gom", "ns", "covxtreme", "ndbc-46035", "ec-benchmark-A", "ec-benchmark-B", "ec-benchmark-C"]
REFUSED = {
    "adcirc_swan_irene_HS.63.nc": 'times in "seconds since CF3".*cannot be decoded',
    "adcirc_swan_irene_DIR.63.nc": 'times in "seconds since CF3".*cannot be decoded',
    "wrong_input_ww3_spectra.nc": "no significant wave height.*wave spectra",
    "wrong_input_partition_only_grid.nc": 'no significant wave height.*of the total sea.*"phs1"',
}


@pytest.mark.parametrize("name", FITTED)
def test_a_real_record_gives_the_fit_of_r_evd_and_loses_no_peak(data, name):
    row = pd.read_csv(data / "reference.csv", index_col="dataset").loc[name]
    years = row["years"] if np.isnan(row["gap_hours"]) else None
    sea_states = read([data / file for file in row["file"].split("+")], years=years)
    level = float(row["threshold"])
    _, fit, criteria = analyse(sea_states, storms={"level": level, "separation": 48, "longest": None}, threshold=level)
    assert fit["exceedances"].item() == row["storms"]
    assert sea_states["years"].item() == pytest.approx(row["years"], rel=0.01)
    value = criteria["return_value"].sel(return_period=100, sector="omni").item()
    assert value == pytest.approx(row["return_100y"], abs=0.01)
    assert "spike" not in warnings(sea_states)


def test_each_model_format_gives_its_sea_cells_and_largest_hs(data):
    listed = pd.read_csv(data / "formats" / "SOURCES.tsv", sep="\t", index_col="file").drop(list(REFUSED))
    assert len(listed) == 10
    for file, row in listed.iterrows():
        storms = find_storms(read(data / "formats" / file), StormSettings.of(level=0))
        hs, lat, lon = map(float, re.fullmatch(r"(\S+) m at \S+, lat (\S+), lon (\S+)", row["max_hs"]).groups())
        there = storms["hs"][:, np.hypot(storms["lon"] - lon, storms["lat"] - lat) < 0.001]
        assert storms.sizes["location"] == int(row["sea_cells"].split()[0]), file
        assert [storms["hs"].max().item(), there.max().item()] == pytest.approx([hs, hs], abs=0.001), file


@pytest.mark.parametrize(("file", "cause"), REFUSED.items())
def test_a_file_that_cannot_serve_is_refused_with_the_cause(data, file, cause):
    with pytest.raises(InputError, match=f"{file}.*{cause}"):
        read(data / "formats" / file)


def test_a_real_time_ndbc_file_has_its_newest_row_first_and_waves_on_few_rows(data):
    sea_states = read(data / "ndbc-46097" / "46097.txt.gz")
    rows = pd.read_csv(data / "ndbc-46097" / "46097.txt.gz", sep=r"\s+", skiprows=[1], na_values="MM")
    np.testing.assert_allclose(sea_states["hs"][:, 0], rows["WVHT"].dropna()[::-1], rtol=1e-6)
    assert sea_states["years"].item() * 365.25 == pytest.approx(45.6, rel=0.03)  # days from 16 February to 2 April
