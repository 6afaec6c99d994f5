from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import poisson

from helpers.paired_seas import paired_seas, three_hourly
from helpers.several_records import codes, fitted, product
from helpers.windy_seas import sources_of, windy_peaks
from stormtail.datasets.messages import messages_of
from stormtail.errors import InputError
from stormtail.products.contours import chapter, stage
from stormtail.products.design_basis import stage as design_stage
from stormtail.products.sheet_parts import Sheet
from stormtail.products.site_loop import require_values
from stormtail.products.site_pairs import pairs_at
from stormtail.quantities import PERIOD, WIND
from stormtail.report.render.blocks import Picture, Table, walk
from stormtail.validation.default_analysis import default_results, read_record

PERIODS, YEARS = [1, 10, 100, 10_000], 20
SEAS = paired_seas(YEARS)


def waves(periods=PERIODS, **changed):
    return fitted(three_hourly(**SEAS | changed), "hs", 3.5, periods)


@pytest.fixture(scope="module")
def results():
    return waves()


@pytest.fixture(scope="module")
def found(results):
    return product(stage, results)


def assert_sound(table, return_values, steepest):
    """What holds of every contours.csv. `return_values` are by site and return period."""
    assert list(table) == ["site", "pair", "method", "return_period", "hs", "other"]
    assert len(table) and (table[["hs", "other"]] >= 0).all(axis=None)
    periods = table.query("pair == 'hs-period'")
    assert (2 * np.pi * periods["hs"] / (9.81 * periods["other"] ** 2) <= steepest).all()
    for (site, _, method), contours in table.groupby(["site", "pair", "method"]):
        rings = {period: shapely.Polygon(each[["hs", "other"]]) for period, each in contours.groupby("return_period")}
        assert all(ring.is_valid for ring in rings.values())
        assert all(outer.buffer(1e-7).contains(inner) for inner, outer in pairwise(rings.values()))
        if method == "direct":
            assert {period: ring.bounds[2] for period, ring in rings.items()} == pytest.approx(
                return_values[site], abs=1e-3
            )


def assert_sound_at_one_site(found, results, steepest):
    site = next(results.sites())
    return_values = {site.name: pd.Series(site.return_values, site.periods).dropna().to_dict()}
    assert_sound(stage.contour_table(found.expand_dims("site")), return_values, steepest)


def test_the_contours_are_nested_and_possible_and_the_direct_ones_peak_at_the_criteria(results, found):
    assert found["hs"].notnull().any("point").all()
    assert_sound_at_one_site(found, results, 1 / 10)
    assert not messages_of(found, kind="warning")


@pytest.mark.parametrize("quantity", [PERIOD, WIND])
def test_no_clip_shapes_the_contours_of_an_ordinary_sea(results, quantity):
    """The contours are made to nest and to peak at the criteria, so check that their own tails all but do so."""
    site = next(results.sites())
    pairs = pairs_at(site, quantity)
    own_tops = pairs.tails.own_levels(0, site.periods[:3]) ** (1 / pairs.plane.power)
    assert own_tops == pytest.approx(site.return_values[:3], rel=0.1)
    for outlines in (pairs.direct_contours(site.periods), pairs.classical_contours(site.periods, np.inf)):
        low, high = np.transpose([outlines.span(number, 0.9 * site.return_values[0]) for number in range(4)])
        assert (np.diff(low) < 0).all() and (np.diff(high) > 0).all()


@pytest.mark.parametrize("files", ["nora10/*.txt", "long-records/ndbc-42040/*200?.txt.gz"])
def test_the_same_holds_of_a_hindcast_and_of_a_buoy_among_hurricanes(data, files):
    results = default_results(read_record(data / files), PERIODS)
    assert_sound_at_one_site(product(stage, results), results, 1 / 15)


@pytest.mark.parametrize(("quantity", "name"), [(PERIOD, "period"), (WIND, "wind")])
def test_other_years_exceed_the_tangents_as_often_as_claimed(results, quantity, name):
    pairs, later = pairs_at(next(results.sites()), quantity), paired_seas(100, seed=1)
    ring = pairs.direct_contours(np.array([1.0])).ring(0)
    later = replace(pairs, hours=3.0 * np.arange(len(later["hs"])), hs=later["hs"], recorded=later[name])
    # A level set by the 20 largest of 20 years is passed at a rate that is known to 1/√20.
    assert later.beyond_tangents(ring).mean() == pytest.approx(100, rel=1 / np.sqrt(YEARS))


def test_the_classical_top_is_the_level_of_one_sea_state_in_the_period(found):
    top = found["hs"].sel({"method": "iform", "return_period": 1}).max("point").values
    assert top == pytest.approx(np.sort(SEAS["hs"])[-YEARS], rel=0.03)


def test_the_storms_above_the_top_are_counted_against_those_expected(results, found):
    site = next(results.sites())
    for period, level in zip(site.periods, site.return_values, strict=True):
        counts = found.sel(return_period=period)
        assert counts["storms_expected"].values == pytest.approx(YEARS / period)
        assert (counts["storms_beyond_top"] == np.sum(site.peaks > level)).all()
    low, high = poisson.interval(0.95, YEARS)
    assert found["storms_beyond_tangent"].sel(return_period=1).to_series().between(low, high).all()


def test_the_design_points_are_on_the_contour_and_the_top_has_the_period_of_the_design_basis(results, found):
    for _, one in found.stack(contour=("pair", "method", "return_period")).groupby("contour"):
        ring, points = (
            one[[f"{kind}hs", f"{kind}other"]].to_dataarray().squeeze().values.T for kind in ("", "design_")
        )
        edge = shapely.LinearRing(ring[~np.isnan(ring[:, 0])])
        assert shapely.distance(edge, shapely.points(points)).max() < 1e-6
    top = found["design_other"].sel({"pair": "hs-period", "method": "direct", "design_point": "top"})
    assert top.values == pytest.approx(product(design_stage, results)["period"].values, rel=0.01)


def test_the_report_draws_each_pair_and_lists_its_design_points_and_counts(results, found):
    blocks = list(walk(chapter.site_sections(Sheet(None, found.expand_dims("site"), next(results.sites())))))
    (picture,) = (each for each in blocks if isinstance(each, Picture))
    assert [len(axes.lines) for axes in picture.figure.axes] == [1 + 2 * len(PERIODS)] * 4
    of_period, of_wind, counts = (each.frame for each in blocks if isinstance(each, Table))
    for table in (of_period, of_wind):
        assert table["Top: Hs (m)"][:4].values == pytest.approx(np.sort(next(results.sites()).return_values))
    assert counts["Expected beyond a tangent"].tolist() == pytest.approx([20, 2, 0.2, 0.002] * 2)


def test_with_criteria_of_wind_the_far_end_is_their_return_value_and_was_near_it_without(results, found):
    wind = fitted(three_hourly(wind=SEAS["wind"]), "wind", 13, PERIODS)
    tied = product(stage, results, {"wind": wind})
    own, far_ends = (each["other"].sel({"pair": "hs-wind", "method": "direct"}).max("point") for each in (found, tied))
    assert far_ends.values == pytest.approx(next(wind.sites()).return_values)
    assert own.values[:3] == pytest.approx(far_ends.values[:3], rel=0.1)
    assert_sound_at_one_site(tied, results, 1 / 10)


def test_periods_too_short_for_their_seas_are_held_to_the_limit_with_a_warning():
    results = waves(period=0.65 * SEAS["period"])
    found = product(stage, results)
    assert_sound_at_one_site(found, results, 1 / 10)
    assert "input.period_kind" in str(*messages_of(found, kind="warning"))


def test_a_false_period_and_a_wind_of_other_times_are_named():
    period, peak = SEAS["period"].copy(), SEAS["hs"].argmax()
    period[peak] = 20
    found = product(stage, waves(period=period, wind=SEAS["wind"][::-1]))
    assert codes(found) >= {"pair_beyond_tails", "wind_unlike_waves"}
    assert (
        f"20.0 s at {pd.Timestamp(2000, 1, 1) + pd.Timedelta(hours=3 * peak):%Y-%m-%d %H:%M}" in found.attrs["warnings"]
    )


@pytest.mark.parametrize(
    ("wind", "needs"),
    [
        (np.nan, "input.variables.wind"),
        (7.0, "that varies"),
        (np.append(SEAS["wind"][:999], [np.nan] * 57_441), "a year"),
    ],
    ids=["none", "stuck", "brief"],
)
def test_a_pair_that_the_record_cannot_give_is_left_out_in_one_line(wind, needs):
    found = product(stage, waves([0.001, 10], wind=np.broadcast_to(wind, SEAS["hs"].shape)))
    assert found["hs"].notnull().any(["method", "point"]).values.tolist() == [[False, True], [False, False]]
    (line,) = (each.text for each in messages_of(found) if each.code == "left_out")
    assert needs in line and "storms_too_rare" in codes(found)


def test_storm_peaks_give_one_line_and_an_error_if_contours_were_asked_for():
    found = product(stage, sources_of(windy_peaks(200, 20)))
    assert len(messages_of(found)) == 1 and stage.contour_table(found.expand_dims("site")).empty
    with pytest.raises(InputError, match="only storm peaks"):
        require_values("contours", found)


@pytest.mark.slow
def test_the_target_writes_contours_that_peak_at_the_criteria_blended_over_tiles(tmp_path, workflow):
    record = three_hourly(**paired_seas(8)).isel(location=0, drop=True)[["hs", "period"]].rename(period="tz")
    lon, lat = np.arange(6.0), np.arange(3.0)
    scale = record["hs"].expand_dims(lat=lat, lon=lon).copy().transpose("time", ...)
    scale.values[:] = np.random.default_rng(0).lognormal(0.03 * lon, 0.05, scale.shape)
    record.assign(hs=record["hs"] * scale, tz=record["tz"] * scale**0.5).to_netcdf(tmp_path / "grid.nc")
    sites = {"West": [2, 0], "East": [3, 1]}
    settings = {"input": {"files": "grid.nc"}, "sites": sites, "tiles": {"size": 9}}
    workflow(tmp_path, settings, "contours")

    results = tmp_path / "results" / "analysis"
    criteria = (
        pd.read_csv(results / "criteria.csv").query("sector == 'omni'").set_index(["lon", "lat", "return_period"])
    )
    values = {name: criteria["return_value"].sort_index()[tuple(place)].to_dict() for name, place in sites.items()}
    assert_sound(pd.read_csv(results / "contours.csv"), values, 1 / 10)
    assert not (results / "report.html").exists() and len(list((results / "work").rglob("fit.nc"))) > 1
