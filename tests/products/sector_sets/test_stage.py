"""The product on records whose storms veer, from their sea states to the report's section and rose."""

from dataclasses import replace

import numpy as np
import pytest

import stormtail
from stormtail.chain.site_view import ChainResults
from stormtail.chain.sites import choose_sites
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.messages import messages_of
from stormtail.datasets.passage import without_passage
from stormtail.products.sector_sets.chapter import design_notes, site_sections
from stormtail.products.sector_sets.stage import site_stage
from stormtail.products.sheet_parts import Sheet
from stormtail.products.site_loop import analyse_sites
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.criteria_tables import sector_tables
from stormtail.report.chapters.rose import rose
from stormtail.report.render.blocks import Table
from stormtail.validation.climates.veering import Veering

PERIODS = [1, 100]


@pytest.fixture(scope="module")
def seas():
    return Veering().sea_states(np.random.default_rng(0), 40).isel(location=[0])


@pytest.fixture(scope="module")
def fitted(seas):
    storms = stormtail.find_storms(seas)
    return storms, stormtail.fit(storms)


def with_sets(analysis):
    results = ChainResults(Tiles.whole(analysis.storms, analysis.fit), analysis.criteria, analysis.chosen)
    return replace(analysis, products={"sector_sets": analyse_sites(results, site_stage(results, {}))[0]})


def analysed(storms, fit, **criteria):
    settings = {"criteria": {"return_periods": PERIODS, **criteria}, "bootstrap": {"resamples": 0}}
    return with_sets(Analysis(storms, fit, stormtail.criteria(storms, fit, **settings), choose_sites(storms, None)))


@pytest.fixture(scope="module")
def analysis(fitted):
    return analysed(*fitted)


def sets_of(analysis):
    return analysis.products["sector_sets"].isel(site=0)


def codes(analysis):
    return {message.code for message in messages_of(analysis.products["sector_sets"])}


def test_a_single_return_period_has_the_sets_that_it_has_among_others(fitted, analysis):
    alone = sets_of(analysed(*fitted, return_periods=[100]))["level"]
    np.testing.assert_allclose(alone, sets_of(analysis)["level"].sel(return_period=[100]), rtol=1e-3, equal_nan=False)


def overloads(seas, levels):
    """The times that the seas pass their sector's level, 48 hours or more after they last did."""
    sector = ((seas["direction"].values[:, 0] + 22.5) // 45 % 8).astype(int)
    steps = np.flatnonzero(seas["hs"].values[:, 0] > np.asarray(levels)[sector])
    return 1 + np.count_nonzero(np.diff(steps) > 16)


@pytest.mark.parametrize(("prefix", "name"), [("", "return_value"), ("predictive_", "predictive")])
def test_the_sets_stand_as_they_should_to_the_criteria(analysis, prefix, name):
    levels, real = (sets_of(analysis)[prefix + each] for each in ("level", "real_period"))
    criteria = analysis.criteria[name].isel(location=0).values
    np.testing.assert_array_equal(levels.sel(set="plain"), criteria[:, 1:])
    assert (levels >= levels.sel(set="plain")).all()
    np.testing.assert_allclose(levels.sel(set="norsok").max("sector"), criteria[:, 0])
    assert (levels.sel(set="equal_risk").max("sector") >= levels.sel(set="capped").max("sector")).all()
    np.testing.assert_allclose(real.sel(set=["equal_risk", "capped"]), [PERIODS] * 2, rtol=1e-3)
    assert (real.sel(set="plain") < real.sel(set="norsok")).all() and (real.sel(set="norsok") < PERIODS).all()
    assert not codes(analysis)


def test_the_record_overloads_each_one_year_set_as_often_as_stated(seas, analysis):
    for _, own in sets_of(analysis).sel(return_period=1).groupby("set"):
        stated = 40 / own["real_period"].item()
        assert overloads(seas, own["level"].squeeze()) == pytest.approx(stated, abs=3 * stated**0.5)


def test_sets_made_by_peak_are_judged_by_passage_and_blank_sectors_take_the_all_direction_value(fitted):
    by_peak = analysed(*fitted, sector_rule="peak")
    sets = sets_of(by_peak).sel(return_period=100)
    blank = by_peak.criteria["return_value"].isel(location=0, return_period=-1)[1:].isnull().values
    assert blank.any() and (sets["stands_in"] == blank).all() and codes(by_peak) == {"sector_stands_in"}
    assert sets["level"].sel(set="plain")[blank].isnull().all()
    np.testing.assert_allclose(sets["level"].sel(set="norsok")[blank], by_peak.leading["return_value"].item())
    assert sets["counted_by"] == "passage" and sets["real_period"].sel(set="equal_risk") < 100


def test_storm_peaks_alone_count_each_sectors_storms_as_separate_and_say_so(fitted):
    peaks = analysed(without_passage(fitted[0]), fitted[1], sectors=[250, 275, 330])
    assert "sets_count_peaks" in codes(peaks)
    assert sets_of(peaks)["real_period"].sel(set="plain", return_period=100) == pytest.approx(100 / 3, rel=0.03)


def test_the_sets_follow_criteria_that_were_blended_with_another_tiles(analysis):
    criteria = analysis.criteria.assign(return_value=analysis.criteria["return_value"] * 1.1)
    criteria["return_value"].attrs = analysis.criteria["return_value"].attrs
    blended = with_sets(replace(analysis, criteria=criteria))
    np.testing.assert_allclose(sets_of(blended)["level"], 1.1 * sets_of(analysis)["level"], rtol=1e-4)


def test_one_sector_has_no_sets_and_no_advice(fitted):
    alone = analysed(*fitted, sectors=1)
    assert codes(alone) == {"left_out"} and sets_of(alone)["level"].isnull().all()
    assert not design_notes(Sheet(alone, alone.products["sector_sets"], alone.sites[0]))
    assert not list(site_sections(Sheet(alone, alone.products["sector_sets"], alone.sites[0])))


def test_the_report_names_the_set_to_design_to_and_draws_it_over_the_tracks(analysis):
    (site,), capped = analysis.sites, sets_of(analysis)["predictive_level"].sel(set="capped", return_period=100)
    (section,) = site_sections(Sheet(analysis, analysis.products["sector_sets"], site))
    assert f"capped set, from {capped.min():.2f} m to {capped.max():.2f} m" in section.blocks[0]
    table = next(block for block in section.blocks if isinstance(block, Table))
    assert [cell.predictive for cell in table.frame["Capped"]] == capped.values.tolist()
    axes = rose(analysis, site).figure.axes[1]
    drawn = {artist.get_label(): artist for artist in (*axes.lines, *axes.collections)}
    assert set(drawn["Capped set, to design to"].get_ydata()) == set(capped.values)
    assert max(track[:, 1].max() for track in drawn["The 10 largest"].get_segments()) == site.peaks.max()


def test_a_current_goes_to_its_sectors_and_no_caption_speaks_of_waves(seas):
    current = seas.assign(hs=seas["hs"] / 10).rename(hs="current", direction="current_direction")
    storms = stormtail.find_storms(
        current.isel(time=slice(29220)).assign(years=seas["years"] / 4).assign_attrs(quantity="current")
    )
    analysis = analysed(storms, stormtail.fit(storms))
    (site,), (table,) = analysis.sites, sector_tables(analysis, analysis.sites[0])
    (section,) = site_sections(Sheet(analysis, analysis.products["sector_sets"], site))
    words = [getattr(block, "caption", block) for block in (table, rose(analysis, site), *section.blocks)]
    assert "To (°)" in table.frame and "going to" in words[0] and "going to" in words[1]
    assert not [text for text in words if "wave" in text.lower() or "Hs" in text]
