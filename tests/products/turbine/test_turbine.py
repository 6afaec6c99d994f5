from dataclasses import replace

import jsonschema
import numpy as np
import pytest
import yaml

from helpers.paired_seas import paired_seas, three_hourly
from helpers.several_records import fitted, product
from stormtail.datasets.attributes import OWN_HEIGHT
from stormtail.errors import InputError
from stormtail.products.contours import stage as contours_stage
from stormtail.products.design_basis import stage as design_stage
from stormtail.products.sheet_parts import Sheet
from stormtail.products.site_loop import require_values
from stormtail.products.turbine import chapter, stage
from stormtail.products.turbine.weis import write_metocean_conditions
from stormtail.products.working_conditions import stage as conditions_stage
from stormtail.report.render.blocks import Table, walk

PERIODS, HUB = [1, 50], {"hub_height": 100}
SEAS = paired_seas(20)
AT_HUB = SEAS["wind"] * (1 + 0.0573 * np.sqrt(1 + 0.15 * SEAS["wind"]) * np.log(10))  # ISO 19901-1, at 100 m
TZ_OVER_TP = 0.7774


def up_to(maximum):
    return {"type": "number", "minimum": 0, "maximum": maximum}


# The types and limits of metocean_conditions in WEIS's weis/inputs/modeling_schema.yaml, at commit 01200a1.
LIMITS = {"wave_height": up_to(100), "wave_period": up_to(1000)}
WEIS = {
    "wind_speed": {"type": "array", "items": up_to(50), "minItems": 1, "uniqueItems": True},
    **{f"{key}_{sea}": {"type": "array", "items": LIMITS[key]} for key in LIMITS for sea in ("NSS", "fatigue", "SSS")},
    **{f"{key}{years}": LIMITS[key] for key in LIMITS for years in (1, 50)},
}


@pytest.fixture(scope="module")
def results():
    return fitted(three_hourly(**SEAS), "hs", 3.5, PERIODS)


@pytest.fixture(scope="module")
def found(results):
    return product(stage, results, turbine=HUB)


def exported(found, folder):
    write_metocean_conditions(found.expand_dims("site"), folder / "turbine.yaml")
    return (folder / "turbine.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize("speed", [6, 12, 20])
def test_the_normal_sea_state_is_the_mean_at_the_hub_wind(found, speed):
    in_bin, row = np.abs(AT_HUB - speed) < 1, found.sel(hub_wind=speed)
    assert row["normal_hs"] == pytest.approx(SEAS["hs"][in_bin].mean(), rel=0.002)
    assert row["normal_period"] == pytest.approx(SEAS["period"][in_bin].mean() / TZ_OVER_TP, rel=0.002)


def test_the_severe_sea_state_is_the_highest_in_its_bin_on_the_fifty_year_contour(results):
    found = product(stage, results, turbine={"hub_height": 10}).sel(hub_wind=[6, 10, 14])
    ring = product(contours_stage, results).sel({"pair": "hs-wind", "method": "direct", "return_period": 50})
    rising = slice(np.nanargmin(ring["other"].values), np.nanargmax(ring["hs"].values) + 1)
    assert found["severe_hs"].values == pytest.approx(
        np.interp([7, 11, 15], ring["other"][rising], ring["hs"][rising]), abs=0.01
    )
    usual = 4.4 * found["severe_hs"].values ** 0.4 / TZ_OVER_TP
    assert found["severe_period"].values == pytest.approx(usual, rel=0.05)


def test_the_extreme_sea_states_are_those_of_the_design_basis_whatever_periods_were_asked_for(results, found):
    basis = product(design_stage, results)
    other_periods = product(stage, fitted(results.sea_states, "hs", 3.5, [100]))
    for each in (found, other_periods):
        assert each["extreme_hs"].values == pytest.approx(next(results.sites()).return_values, rel=0.001)
        assert each["extreme_period"].values == pytest.approx(basis["period"].values / TZ_OVER_TP, rel=0.001)


def test_a_wind_fitted_at_the_hub_is_not_lifted_again(results, found):
    wind = fitted(three_hourly(wind=AT_HUB), "wind", 16, PERIODS)
    others = {"wind": replace(wind, criteria=wind.criteria.assign_attrs({OWN_HEIGHT: 100.0}))}
    results = replace(results, sea_states=results.sea_states.drop_vars("wind"))
    aloft = product(stage, results, others, turbine=HUB)
    assert aloft["normal_hs"][2:10].values == pytest.approx(found["normal_hs"][2:10].values, rel=0.005)
    monthly = product(conditions_stage, results, others)["wind_monthly"]
    assert monthly.sel(month="Year", statistic="mean") == pytest.approx(SEAS["wind"].mean(), rel=0.001)


def test_the_export_meets_the_schema_of_weis_and_has_the_reports_values(results, found, tmp_path):
    block = yaml.safe_load(exported(found, tmp_path))["DLC_driver"]["metocean_conditions"]
    jsonschema.validate(block, {"properties": WEIS, "required": list(WEIS), "additionalProperties": False})
    assert len({len(each) for each in block.values() if isinstance(each, list)}) == 1  # as its generator of cases asks

    blocks = walk(chapter.site_sections(Sheet(None, found.expand_dims("site"), next(results.sites()))))
    by_wind, extreme = (each.frame for each in blocks if isinstance(each, Table))
    assert block["wind_speed"] == by_wind["Hub wind (m/s)"].tolist()
    assert block["wave_height_SSS"] == pytest.approx(by_wind["Severe: Hs (m)"], abs=0.001)
    assert block["wave_period_NSS"] == pytest.approx(by_wind["Normal: Tp (s)"], abs=0.001)
    assert [block["wave_height1"], block["wave_height50"]] == pytest.approx(extreme["Hs (m)"], abs=0.001)


def test_with_no_period_the_export_says_that_weis_would_use_its_own(results, tmp_path):
    text = exported(product(stage, fitted(results.sea_states.drop_vars("period"), "hs", 3.5, PERIODS)), tmp_path)
    assert "wave_height_SSS" in text and "wave_period" not in text and "its own defaults" in text


def test_a_record_of_storms_alone_has_no_normal_seas_and_so_no_block(results, tmp_path):
    found = product(stage, replace(results, sea_states=results.sea_states.assign_attrs(gaps="calm")))
    assert yaml.safe_load(exported(found, tmp_path)) is None
    with pytest.raises(InputError, match="all the weather"):
        require_values("turbine", found)
