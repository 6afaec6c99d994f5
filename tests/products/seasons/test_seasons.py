"""The truth is a climate of Weibull peaks, whose rate and scale are set for each month."""

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq

from helpers.regional_results import curves_of, dated_storms, posterior_curves_of, sites_at
from stormtail.chain.criteria_curves import curve_of
from stormtail.datasets.messages import messages_of
from stormtail.datasets.reasons import PRODUCT_CODES, Reason
from stormtail.errors import InputError
from stormtail.products.seasons.chapter import site_sections
from stormtail.products.seasons.stage import seasonal_criteria, seasons_table
from stormtail.products.sheet_parts import Sheet
from stormtail.report.analysis import Analysis
from stormtail.settings.completion import complete
from stormtail.stats.returns.storm_calendar import MONTH_SHARES, Calendar

WINTER = np.cos(2 * np.pi * np.arange(12) / 12)
RATES, SCALES = 2 + WINTER, 3 + WINTER  # storms a month, and metres
MONTHS = {"DJF": [12, 1, 2], "MAM": [3, 4, 5], "JJA": [6, 7, 8], "SON": [9, 10, 11]}


def true_value(months, period):
    rates, scales = RATES[np.array(months) - 1], SCALES[np.array(months) - 1]
    return brentq(lambda level: rates @ np.exp(-((level / scales) ** 2)) - 1 / period, 0, 50)


def climate(years, locations=1, seed=0):
    rng = np.random.default_rng(seed)
    month = np.repeat(np.arange(12), rng.poisson(RATES * years))
    return dated_storms(SCALES[month, None] * rng.weibull(2, (len(month), locations)), month + 1, years)


@pytest.fixture(scope="module")
def long():
    storms = climate(400)
    return storms, *curves_of(storms, [1, 10, 100], resamples=50, threshold="90%")


@pytest.mark.parametrize("season", MONTHS)
def test_each_season_has_its_own_tail(long, season):
    storms, _, curves = long
    values = seasonal_criteria(storms, curves, "four")["return_value"].sel(season=season).values[:, 0]
    # Winter's tail at summer's rate would put summer's 100-year value 80% too high.
    assert values == pytest.approx([true_value(MONTHS[season], period) for period in (1, 10, 100)], rel=0.06)


def test_the_year_is_that_of_the_criteria(long):
    storms, criteria, curves = long
    year = seasonal_criteria(storms, curves, {"all twelve": list(range(1, 13))})
    for name in ("return_value", "lower", "upper"):
        for season in year["season"].values:
            assert year[name].sel(season=season).values == pytest.approx(criteria[name].values[:, 0], abs=1e-4)


@pytest.mark.parametrize("setting", ["four", "months"])
def test_the_rates_of_the_seasons_add_up_to_that_of_the_year(setting):
    storms, periods = climate(40), np.geomspace(0.1, 1e8, 91)
    values = seasonal_criteria(storms, curves_of(storms, periods)[1], setting)["return_value"].values[:, :, 0].T
    for level in (4, 7, 10):
        known = ~np.isnan(values)
        rates = [np.exp(-np.interp(level, v[k], np.log(periods[k]))) for v, k in zip(values, known, strict=True)]
        assert sum(rates[1:]) == pytest.approx(rates[0], rel=0.02)


def test_no_season_exceeds_the_year_and_limits_hold_the_value(long):
    storms, _, curves = long
    seasons = seasonal_criteria(storms, curves, "months")
    for name in ("return_value", "lower", "upper"):
        assert (seasons[name] <= seasons[name].sel(season="year")).all()
    assert (seasons["lower"] < seasons["return_value"]).all()
    assert (seasons["return_value"] < seasons["upper"]).all()


def test_a_posteriors_year_is_that_of_the_criteria_and_its_seasons_lie_under_it():
    storms = climate(30)
    criteria, curves = posterior_curves_of(storms, [1, 50, 10_000], ceiling=16)
    seasons = seasonal_criteria(storms, curves, "four")
    for name in ("return_value", "lower", "upper", "predictive"):
        assert seasons[name].sel(season="year").values == pytest.approx(criteria[name].values, abs=1e-4)
        assert (seasons[name] <= seasons[name].sel(season="year")).all() and seasons[name].max() <= 16
    longest = seasons.sel(return_period=10_000)
    assert ((longest["return_value"] < longest["predictive"]) & (longest["predictive"] < longest["upper"])).all()
    assert seasons_table(seasons).columns[-1] == "predictive"


def test_a_posteriors_intervals_at_other_periods_are_those_that_the_criteria_would_have():
    storms = climate(30)
    curves, criteria = posterior_curves_of(storms, [50], 300)[1], posterior_curves_of(storms, [10, 1e5], 300)[0]
    levels = curve_of(curves).return_levels(np.array([10, 1e5]))
    for name in ("lower", "upper"):
        assert getattr(levels, name)[0] == pytest.approx(criteria[name].values[:, 0], abs=1e-4)


def test_the_uncertainty_of_a_seasons_share_of_the_storms_is_binomial():
    counts = np.exp(-0.2 * np.arange(60))[None, :, None] * MONTH_SHARES  # by rarity, in steps of 0.2, and by month
    calendar = Calendar.fit(2000 * counts / counts.sum(), MONTH_SHARES[None])
    summer = np.isin(np.arange(1, 13), MONTHS["JJA"])[None]
    low, high = calendar.rarities(1.0 * summer, np.array([[5.0]]), np.array([-1.0, 1.0])).ravel()
    # The level that one storm in five exceeds in summer is exceeded by 400 summer storms. Rarity is a logarithm.
    assert (high - low) / 2 == pytest.approx(np.sqrt((1 - 92 / 365.25) / 400), rel=0.1)


def test_gaps_in_winter_do_not_hand_its_storms_to_the_other_seasons():
    rng = np.random.default_rng(1)
    month = rng.integers(1, 13, 12_000)  # all seasons are alike
    seen = np.where(np.isin(np.arange(1, 13), [11, 12, 1, 2, 3]), 0.25, 1.0)
    month = month[rng.random(len(month)) < seen[month - 1]]
    storms = dated_storms(rng.exponential(1, len(month)), month, 500 * seen.mean())
    storms["coverage"] = (("year", "month"), [seen])
    seasons = seasonal_criteria(storms, curves_of(storms, [1])[1], "four")
    # Six storms a season; ignoring the gaps would put winter's value at 0.8 m.
    assert seasons["return_value"].values[0, 1:, 0] == pytest.approx([np.log(6)] * 4, abs=0.15)
    assert not seasons.attrs["warnings"]


def test_gaps_in_the_stormy_months_are_measured_and_warned_of():
    storms = climate(400)
    seen = np.where(WINTER > 0.4, 0.3, 1.0)
    kept = np.random.default_rng(2).random(storms.sizes["storm"]) < seen[storms["time"].dt.month.values[:, 0] - 1]
    storms = storms.isel(storm=kept).assign(coverage=(("year", "month"), [seen]), years=storms["years"] * seen.mean())
    seasons = seasonal_criteria(storms, curves_of(storms, [10])[1], "four")
    rates = RATES * np.exp(-((true_value(range(1, 13), 50) / SCALES) ** 2))
    assert float(seasons["gap_factor"][0]) == pytest.approx(rates.sum() * seen.mean() / (rates @ seen), rel=0.1)
    assert ("gaps_in_stormy_months", "grave") in [(each.code, each.rank) for each in messages_of(seasons)]


def test_a_location_frozen_each_winter_has_no_winter_value():
    storms = climate(40, locations=2)
    frozen = storms["time"].dt.month.isin([1, 2]) & xr.DataArray([False, True], dims="location")
    storms = storms.assign(hs=storms["hs"].where(~frozen), time=storms["time"].where(~frozen))
    reasons = seasonal_criteria(storms, curves_of(storms, [100])[1], "four")["reason"].values[0]
    assert reasons.T.tolist() == [[0, 0, 0, 0, 0], [0, PRODUCT_CODES.encode(Reason.NOT_OBSERVED), 0, 0, 0]]


def test_a_record_of_summers_alone_gives_summer_its_true_value():
    storms = climate(400)
    seen = np.isin(np.arange(1, 13), MONTHS["JJA"])
    storms = storms.isel(storm=seen[storms["time"].dt.month.values[:, 0] - 1])
    storms = storms.assign(coverage=(("year", "month"), [1.0 * seen]), years=storms["years"] / 4)
    seasons = seasonal_criteria(storms, curves_of(storms, [10])[1], "four")
    assert seasons["return_value"].sel(season="JJA").item() == pytest.approx(true_value(MONTHS["JJA"], 10), rel=0.04)
    assert "missing from the record in every year" in seasons.attrs["warnings"]


def test_periods_shorter_than_any_storms_give_no_value_and_no_error():
    storms = climate(20)
    seasons = seasonal_criteria(storms, curves_of(storms, [0.001], resamples=10)[1], "four")
    assert (seasons["reason"] == PRODUCT_CODES.encode(Reason.TOO_FREQUENT)).all()


def test_a_season_with_few_storms_over_the_level_has_no_value_and_says_why():
    storms = climate(30).assign(level=("location", [4.5]))
    table = seasons_table(seasonal_criteria(storms, curves_of(storms, [0.1, 100])[1], "four"))
    table = table.set_index(["season", "return_period"])
    assert table.loc[("JJA", 100), ["return_value", "lower", "upper"]].isna().all()
    assert "too few storms" in table.loc[("JJA", 100), "note"]
    assert "not that frequent" in table.loc[("DJF", 0.1), "note"]
    assert table.loc[("DJF", 100), "return_value"] > 4.5


def test_the_sheet_gives_a_seasons_own_reason_for_a_missing_value():
    storms = climate(30).assign(level=("location", [4.5]))
    criteria, curves = curves_of(storms, [100])
    analysis = Analysis(storms, xr.Dataset(), criteria, sites_at(0))
    (section,) = site_sections(Sheet(analysis, seasonal_criteria(storms, curves, "four"), analysis.sites[0]))
    assert "too few storms in this season" in section.blocks[0].frame.set_index("Season").loc["JJA", "100 years"].reason


def test_without_times_only_the_year_has_values():
    storms = climate(30).drop_vars("time")
    seasons = seasonal_criteria(storms, curves_of(storms, [100])[1], "four")
    assert seasons["reason"].values.ravel().tolist() == [0, *[PRODUCT_CODES.encode(Reason.NO_TIMES)] * 4]
    assert "no dates" in seasons.attrs["notes"]


@pytest.mark.parametrize("setting", ["monthly", {}, {"year": [1]}, {"wet": []}, {"wet": [13]}, {"wet": [1, 1]}, [1, 2]])
def test_seasons_that_make_no_sense_are_refused(setting):
    with pytest.raises(InputError, match="seasons"):
        complete({"seasons": setting})
