"""The backtest, on records whose passes and scores can be worked out apart from it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import stormtail
from helpers.setting_changes import rules_in
from helpers.small_studies import hindcast
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.tiles.split import plan_tiles, tile_storms
from stormtail.datasets.messages import messages_of
from stormtail.datasets.result_files import failure
from stormtail.errors import InputError
from stormtail.settings.completion import complete
from stormtail.validation.backtest.backtest_scores import score_backtest
from stormtail.validation.backtest.decade_fits import backtest_record
from stormtail.validation.backtest.observed_years import ObservedYears
from stormtail.validation.backtest.record_list import listed_records
from stormtail.validation.default_analysis import one_site

QUICK = complete({"threshold": "top 40", "bootstrap": {"resamples": 0}})
YEAR = np.timedelta64(round(365.25 * 86400), "s")


def timed(seed, years=30, **attrs):
    """Ten storms a year, evenly spaced."""
    peaks = stats.weibull_min(1.5, 2, 2).rvs(round(10 * years), random_state=seed)
    times = np.datetime64("1980", "s") + (np.arange(len(peaks)) + 0.5) * (YEAR // 10)
    return one_site(peaks, years).assign(time=(("storm", "location"), times[:, None])).assign_attrs(attrs)


def scored(*records, settings=QUICK):
    return score_backtest([backtest_record([each], settings) for each in records])


def codes(dataset):
    return {message.code for message in messages_of(dataset)}


def test_the_exceedance_ratios_and_scores_are_those_of_scipys_fits_to_each_decade():
    storms = timed(1)
    storms["hs"][5] = 14.0  # so that the other decades' levels are exceeded
    decades, expected = storms["hs"].values.reshape(3, 100), {"gp": [], "weibull": [], "gumbel": []}
    for number, peaks in enumerate(decades):
        threshold, others = np.sort(peaks)[-41:-39].mean(), np.delete(decades, number, 0)
        excesses = np.sort(peaks)[-40:] - threshold
        levels = {
            "gp": threshold + stats.genpareto.isf(1 / 400, *stats.genpareto.fit(excesses, floc=0)),
            "weibull": threshold + stats.weibull_min.isf(1 / 400, *stats.weibull_min.fit(excesses, floc=0)),
            "gumbel": stats.gumbel_r.ppf(np.exp(-0.01), *stats.gumbel_r.fit(peaks.reshape(10, 10).max(axis=1))),
        }
        for estimator, level in levels.items():
            score = (level + 100 * np.maximum(others - level, 0).sum() / 20) / np.sort(decades, None)[-30]
            expected[estimator].append([(others > level).sum() / 0.2, score])
    result = scored(storms).sel(return_period=100)
    expected["value"] = expected["gp"]  # the settings ask for that very fit, but with the threshold on a peak
    for estimator, rows in expected.items():
        own = result.sel(estimator=estimator)
        tolerance = 0.02 if estimator == "value" else 1e-3
        assert [own["passed"], own["score"]] == pytest.approx(np.mean(rows, axis=0), rel=tolerance)
        assert own["score_ratio"] == pytest.approx(own["score"] / result["score"].sel(estimator="weibull"))


def test_a_decade_gets_the_value_and_predictive_level_of_an_analysis_of_it_alone():
    storms = timed(2, 20)
    levels = backtest_record([storms], complete({}))["level"].isel(decade=1, location=0)
    decade = one_site(storms["hs"].values[100:, 0], 10)
    alone = stormtail.criteria(decade, stormtail.fit(decade), criteria={"return_periods": [50, 100]})
    for estimator, name in {"value": "return_value", "predictive": "predictive"}.items():
        assert levels.sel(estimator=estimator).values == pytest.approx(alone[name].values[:, 0, 0])


@pytest.mark.parametrize("gap_on_record", [True, False])
def test_a_gap_is_no_part_of_a_decade(gap_on_record):
    storms = timed(1, 20)
    storms["time"][50:] += 8 * YEAR
    if gap_on_record:
        shares = np.repeat([1.0, 0.0, 1.0], [5 * 12, 8 * 12, 15 * 12]).reshape(-1, 12)
        storms["coverage"] = xr.DataArray(shares, {"year": np.arange(1980, 2008)}, ("year", "month"))
    years = ObservedYears.of(storms)
    assert [years.storms_of(storms, decade).sizes["storm"] for decade in (0, 1)] == pytest.approx([100, 100], abs=1)


def test_a_station_that_began_late_has_no_time_before_that():
    storms = xr.concat([timed(1, 40), timed(2, 40)], "location")
    storms["hs"][:100, 1], storms["years"][1] = np.nan, 30
    years = ObservedYears.of(storms)
    assert years.storms_of(storms, 0)["years"][1] == 0
    assert years.observed.sum(axis=1) == pytest.approx([40, 30])


def test_peaks_with_no_times_are_dealt_at_random_even_if_they_are_sorted():
    result = scored(one_site(np.sort(timed(1)["hs"].values[:, 0]), 30))
    assert "backtest_without_times" in codes(result)
    assert (result["passed"].sel(estimator="weibull") < 20).all()  # cut in order, it would be over 100


def test_a_record_under_twenty_years_is_refused_but_a_few_days_are_allowed():
    with pytest.raises(InputError, match=r"19\.0 years of observed time, and the backtest needs 20"):
        scored(timed(1, 19))
    result = scored(timed(1, 19, record="short"), timed(2, 19.95, record="whole"))
    assert result["record"].values.tolist() == ["whole"] and result["decades"] == 2
    assert "record_too_short" in codes(result)


def test_a_decade_with_no_fit_is_left_out_with_its_reason():
    result = scored(timed(1), settings=QUICK | {"threshold": 20.0})
    assert (
        result["score"].sel(estimator="value").isnull().all()
        and result["score"].sel(estimator="weibull").notnull().all()
    )
    assert {"decade_unfitted", "backtest_levels_missing"} <= codes(result)


def test_records_count_by_their_years_and_a_groups_copies_do_not_shrink_the_errors():
    results = [backtest_record([timed(i, 20 + 10 * (i % 2), record=f"{i}")], QUICK) for i in range(8)]
    once = score_backtest(results).sel(estimator="weibull", return_period=100)
    twice = score_backtest([*results, *(each.assign_attrs(record=f"copy {each.record}") for each in results)])
    shares = once["years"] / once["years"].sum()
    assert once["score"] == pytest.approx((shares * once["record_score"]).sum().item())
    by_formula = np.sqrt(((shares * (once["record_score"] - once["score"])) ** 2).sum())
    assert once["score_error"] == pytest.approx(by_formula.item(), rel=0.15)  # the formula is for many records
    assert twice["score_error"].sel(estimator="weibull", return_period=100) == pytest.approx(once["score_error"].item())


def test_locations_with_the_same_storms_have_the_errors_of_one():
    storms = timed(3)
    grid = xr.concat([storms] * 4, "location")
    xr.testing.assert_allclose(*(scored(each)[["passed", "score", "score_error"]] for each in (storms, grid)))


def test_each_location_of_a_tiled_input_is_judged_once():
    peaks = hindcast(locations=20)
    layout, covers = plan_tiles(peaks, 10, False)
    tiles = list(tile_storms(peaks, layout, covers, StormSettings.of()))
    assert len(tiles) > 1
    alone = QUICK | {"fit": QUICK["fit"] | {"model": "single"}}
    tiled = score_backtest([backtest_record([failure(InputError("No storms."), 9), *tiles], alone)])
    assert tiled["locations"] == 20
    xr.testing.assert_allclose(tiled["score"], scored(peaks, settings=alone)["score"])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"buoy": {"files": "a.csv", "unit": "cm"}}, '"buoy".*input.units'),
        (["a.csv", "a.csv"], "listed twice"),
        ({"buoy": {"units": "cm"}}, "'files' is a required"),
    ],
)
def test_a_bad_list_of_records_is_explained(setting, words):
    with pytest.raises(InputError, match=words):
        listed_records(complete({"backtest": {"records": setting}})["backtest"]["records"])


@pytest.mark.slow
def test_the_target_writes_its_results_and_a_further_record_reruns_no_other(workflow, tmp_path):
    pd.DataFrame({"hs": 100 * timed(1)["hs"].values[:, 0]}).to_csv(tmp_path / "peaks.csv", index=False)
    records = {"Bøye 1": {"files": "peaks.csv", "units": "cm", "years": 30}}
    workflow(tmp_path, {"name": "own", "backtest": {"records": records}}, "backtest")
    table = pd.read_csv(tmp_path / "results/own/backtest.csv")
    assert set(table["record"]) == {"all", "Bøye 1"} and table.notna().all(axis=None)
    assert xr.load_dataset(tmp_path / "results/own/backtest.nc")["decades"] == 3
    assert "Bøye 1" in (tmp_path / "results/own/backtest.html").read_text(encoding="utf-8")

    hindcast(locations=1).to_netcdf(tmp_path / "peaks.nc")
    more = {"name": "own", "backtest": {"records": records | {"model": "peaks.nc"}}}
    to_run = {rule.rsplit("_", 1)[0] for rule in rules_in(workflow(tmp_path, more, "backtest", "--dry-run").output)}
    assert to_run == {"read_record_model", "fit_decades_model", "score", "backtest"}
