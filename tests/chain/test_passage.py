"""The rule `passage`, on a record with known answers and on NORA10."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stormtail
from helpers.turning_seas import SHARES, STORM_LEVEL, STORMS_A_YEAR, calm_value, storm_value, turning_seas
from stormtail.calibration.applied import with_calibration
from stormtail.chain.criteria_curves import trace_curves
from stormtail.chain.site_view import ChainResults
from stormtail.chain.sites import choose_sites
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.messages import messages_of
from stormtail.datasets.passage import kept_seas, without_passage
from stormtail.datasets.reasons import PRODUCT_CODES, Reason
from stormtail.products.month_sectors.stage import site_stage
from stormtail.products.seasons.stage import seasonal_criteria
from stormtail.products.site_loop import analyse_sites
from stormtail.quantities import HS
from stormtail.validation.studies.sectors_on_records import count_exceedances, default_levels

PERIODS = np.array([1, 10, 100])
LEVELS = ["return_value", "lower", "upper", "predictive", "maximum"]


def criteria_of(storms, fit, **criteria):
    wanted = {"return_periods": PERIODS.tolist(), "realisations": 2000, **criteria}
    return stormtail.criteria(storms, fit, criteria=wanted, bootstrap={"resamples": 130})


@pytest.fixture(scope="module")
def seas():
    return turning_seas()


@pytest.fixture(scope="module")
def fitted(seas):
    storms = stormtail.find_storms(seas, level=STORM_LEVEL)
    return storms, stormtail.fit(storms)


@pytest.fixture(scope="module")
def criteria(fitted):
    return criteria_of(*fitted)


@pytest.fixture(scope="module")
def by_peak(fitted):
    return criteria_of(*fitted, sector_rule="peak")


def test_a_sector_in_which_no_storm_peaks_has_the_values_of_the_seas_that_pass_through_it(criteria, by_peak):
    assert criteria.attrs["sector_rule"] == "passage" and by_peak.attrs["sector_rule"] == "peak"
    for sector, share in SHARES.items():
        own, truth = criteria.sel(sector=sector).isel(location=0), share * storm_value(STORMS_A_YEAR * PERIODS)
        assert own["return_value"].values == pytest.approx(truth, rel=0.03)
        assert (own["lower"] < truth).all() and (truth < own["upper"]).all() and own["storms"] == 480
        assert own["predictive"][-1] > own["return_value"][-1]
        median = share * storm_value(STORMS_A_YEAR * PERIODS / np.log(2))
        assert own["maximum"].sel(probability=0.5).values == pytest.approx(median, rel=0.03)
    assert by_peak["return_value"].sel(sector=["SW", "NW"]).isnull().all()


def test_a_calm_sector_has_events_of_its_own_and_one_with_no_seas_has_no_value(criteria):
    east, north = (criteria.sel(sector=name).isel(location=0) for name in "EN")
    assert east["storms"] == 0 and (east["upper"] < STORM_LEVEL).all()
    assert east["return_value"].values == pytest.approx(calm_value(24 * PERIODS), rel=0.03)
    assert north[LEVELS].to_dataarray().isnull().all() and (north["reason"] == Reason.TOO_FEW_STORMS).all()


def test_the_omnidirectional_values_are_the_same_by_any_rule_and_any_sectors(fitted, criteria, by_peak):
    uneven = criteria_of(*fitted, sectors=[100.3, 247.1, 301.7])
    assert uneven["return_value"][:, 1].values == pytest.approx(criteria["return_value"].sel(sector="SW"), rel=0.01)
    for other in (by_peak, uneven, criteria_of(*fitted, sectors=1)):
        xr.testing.assert_allclose(other[LEVELS[:4]].isel(sector=0), criteria[LEVELS[:4]].isel(sector=0), rtol=1e-9)
    xr.testing.assert_equal(by_peak["maximum"].isel(sector=0), criteria["maximum"].isel(sector=0))
    for each in (criteria, uneven):  # the promise to the user, though it is a clip that keeps it
        assert not (each[LEVELS] > each[LEVELS].isel(sector=0, drop=True)).to_dataarray().any()


def test_no_level_depends_on_which_other_periods_are_asked_for(fitted, criteria):
    other = criteria_of(*fitted, return_periods=[50, 100])
    xr.testing.assert_allclose(*(each[LEVELS[:4]].sel(return_period=100) for each in (criteria, other)), rtol=1e-6)


@pytest.mark.parametrize("shape", [-0.4, 0.1])
def test_the_users_prior_reaches_a_calm_sector_and_a_calm_month(fitted, shape):
    """Their levels lie under all that the fit speaks for. A GP's level rises 10^shape times as much each decade."""
    storms, periods = fitted[0], [10, 100, 1000]
    fit = stormtail.fit(storms, fit={"shape_prior": [shape, 0.001]})
    criteria = criteria_of(storms, fit, return_periods=periods)
    months = seasonal_criteria(storms, trace_curves(storms, fit, criteria), {"summer": [5, 6, 7, 8]})
    for values in (criteria["return_value"].sel(sector="E"), months["return_value"].sel(season="summer")):
        first, second = np.diff(values.values.ravel())
        assert np.log10(second / first) == pytest.approx(shape, abs=0.05)


@pytest.mark.parametrize(("setting", "kind"), [("auto", "note"), ("passage", "warning")])
def test_storm_peaks_alone_take_the_rule_peak_and_say_so(fitted, by_peak, setting, kind):
    criteria = criteria_of(without_passage(fitted[0]), fitted[1], sector_rule=setting)
    xr.testing.assert_equal(criteria, by_peak)
    assert criteria.attrs["sector_rule"] == "peak"
    assert [each.kind for each in messages_of(criteria) if each.code == "no_passage"] == [kind]


def test_storms_that_were_cut_to_fewer_years_do_not_use_the_passage_of_all(fitted):
    half = fitted[0].isel(storm=slice(240)).assign(years=fitted[0]["years"] / 2)
    assert criteria_of(half, fitted[1]).attrs["sector_rule"] == "peak"


def test_storms_nc_as_the_input_keeps_its_passage_and_a_stated_factor_scales_it(fitted, criteria, tmp_path):
    fitted[0].to_netcdf(tmp_path / "storms.nc")
    given = stormtail.read_sea_states(tmp_path / "storms.nc")
    for factor in (1, 1.1):
        storms = stormtail.find_storms(with_calibration(given, HS, factor=factor))
        assert next(kept_seas(storms)).values == pytest.approx(factor * next(kept_seas(fitted[0])).values, abs=1e-4)
        again = criteria_of(storms, stormtail.fit(storms, fit={"ceiling": factor * HS.ceiling}))["return_value"]
        np.testing.assert_allclose(again, factor * criteria["return_value"], rtol=1e-3)


def test_a_calm_month_has_values_and_a_stormy_one_those_of_its_two_storms_a_year(fitted, criteria):
    curves = trace_curves(*fitted, criteria)
    seasons = {"Jan": [1], "Jul": [7], "summer": [5, 6, 7, 8], "winter": [10, 11, 12, 1, 2, 3]}
    values = seasonal_criteria(fitted[0], curves, seasons)["return_value"].isel(location=0)
    truths = storm_value(2 * PERIODS), calm_value(2 * PERIODS), calm_value(8 * PERIODS), storm_value(12 * PERIODS)
    np.testing.assert_allclose(values[:, 1:].T, truths, rtol=0.05)
    assert (values <= values.sel(season="year")).all()
    assert seasonal_criteria(fitted[0], curves, seasons, "peak")["return_value"].sel(season="Jul").isnull().all()


def months_by_sector(seas, storms, fit, criteria):
    results = ChainResults(Tiles.whole(storms, fit), criteria, choose_sites(storms, None), seas)
    return analyse_sites(results, site_stage(results, {"bootstrap": {"level": 0.95}}))[0].isel(site=0)


def reasons_of(result):
    return result["reason"].copy(data=np.array(result["reason"].flag_meanings.split())[result["reason"].astype(int)])


def test_in_a_record_of_storms_alone_a_month_with_a_storm_every_other_year_has_no_one_year_value(seas):
    is_calm = seas["time"].dt.month.isin([1]) & (seas["time"].dt.year % 4 > 0)  # a quarter of January's two a year stay
    stormy = seas.isel(time=((seas["hs"][:, 0] > STORM_LEVEL) & ~is_calm).values).assign_attrs(gaps="calm")
    storms = stormtail.find_storms(stormy, level=STORM_LEVEL)
    fit = stormtail.fit(storms)
    criteria = criteria_of(storms, fit)
    seasons = seasonal_criteria(storms, trace_curves(storms, fit, criteria), "months").isel(location=0)
    table = months_by_sector(stormy, storms, fit, criteria).sel(sector="omni").rename(month="season")
    for months in (seasons.sel(return_period=[1, 10]), table):
        assert reasons_of(months).sel(season="Jan").values.tolist() == ["events_too_rare", "given"]
        assert months["return_value"].sel(season="Jan").notnull().values.tolist() == [False, True]
        assert months["return_value"].sel(season="Feb", return_period=1) == pytest.approx(storm_value(2), rel=0.05)


def test_each_blank_in_the_months_by_sector_has_its_own_reason(seas):
    month = seas["time"].dt.month
    patchy = seas.assign(direction=seas["direction"].where(month != 2)).isel(time=(month != 7).values)
    storms = stormtail.find_storms(patchy, level=STORM_LEVEL)
    fit = stormtail.fit(storms)
    reasons = reasons_of(months_by_sector(patchy, storms, fit, criteria_of(storms, fit)))
    assert (reasons.sel(month="Jul") == "not_observed").all()
    assert (reasons.sel(month="Feb")[:, 1:] == "no_directions").all() and (
        reasons.sel(month="Feb")[:, 0] == "given"
    ).all()
    assert (reasons.sel(month="year", sector="N") == "too_few_events").all()


def test_the_table_of_months_by_sector(seas, fitted, criteria):
    table = months_by_sector(seas, *fitted, criteria)
    values, periods = table["return_value"], PERIODS[:2]
    np.testing.assert_allclose(values.sel(month="year"), criteria["return_value"][:2, :, 0])
    np.testing.assert_allclose(values.sel(month="Jan", sector="SW"), 0.8 * storm_value(2 * periods), rtol=0.05)
    np.testing.assert_allclose(values.sel(month="Jul", sector="E"), calm_value(2 * periods), rtol=0.05)
    assert (table["reason"].sel(month="Jul", sector="W") == PRODUCT_CODES.encode(Reason.TOO_FEW_EVENTS)).all()
    assert not (values > values.sel(month="year")).any() and not (values > values.sel(sector="omni")).any()


@pytest.fixture(scope="module")
def nora10(data):
    return stormtail.read_sea_states(data / "nora10" / "*").load()


def test_the_storms_of_nora10_by_sector_are_those_counted_apart_with_numpy(nora10):
    storms = stormtail.find_storms(nora10, level=5.05, separation=48, longest=None)
    fit, names = stormtail.fit(storms), ["N", "SE", "S", "SW", "W", "NW"]
    for rule, counts in {"peak": [53, 9, 142, 39, 60, 70], "passage": [92, 27, 172, 103, 116, 117]}.items():
        assert criteria_of(storms, fit, sector_rule=rule)["storms"].sel(sector=names).values.ravel().tolist() == counts
    tracks = pd.DataFrame({name: storms[f"track_{name}"].values[0] for name in ("value", "direction", "storm")})
    largest = tracks.groupby([(tracks["direction"] + 22.5) // 45 % 8, "storm"])["value"].max()
    ranked = np.array([largest[sector].nlargest(22).values[[0, -1]] for sector in (0, 3, 4, 5, 6, 7)]).T
    expected = [[11.0, 8.9, 10.2, 9.9, 13.4, 12.1], [6.9, 5.3, 8.3, 6.9, 7.7, 7.9]]
    np.testing.assert_allclose(ranked, expected, atol=1e-5)


def test_the_one_year_values_of_nora10_are_exceeded_once_a_year(nora10):
    levels = default_levels(nora10, 1.0)
    for part in ("sectors", "months"):
        exceedances, years = count_exceedances(nora10, part, levels[part, "passage"])
        assert np.isfinite(levels[part, "passage"]).all()
        assert exceedances.sum() / years.sum() == pytest.approx(1, abs=0.2)


def test_each_of_nora10s_months_has_about_the_22_exceedances_that_its_one_year_value_claims(nora10):
    exceedances = count_exceedances(nora10, "months", default_levels(nora10, 1.0)["months", "passage"])[0]
    assert exceedances.sum(axis=(1, 2)) == pytest.approx(np.full(12, 22), abs=22**0.5)  # one Poisson error


def test_the_rare_storms_of_nora10s_seasons_add_up_to_the_years_and_spring_lies_under_winter(nora10):
    storms = stormtail.find_storms(nora10)
    fit, periods = stormtail.fit(storms), np.geomspace(10, 10_000, 7)
    criteria = criteria_of(storms, fit, return_periods=periods.tolist(), sectors=1)
    values = seasonal_criteria(storms, trace_curves(storms, fit, criteria), "four")["return_value"].isel(location=0)
    year, *seasons = values.values.T
    rates = [np.exp(-np.interp(year[2], each, np.log(periods), right=np.inf)) for each in seasons]
    assert sum(rates) == pytest.approx(1 / 100, rel=0.15)
    assert (values.sel(season="MAM") < values.sel(season="DJF")).all()
