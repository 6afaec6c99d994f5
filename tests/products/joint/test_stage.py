from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

from helpers.logistic_pairs import logistic_probabilities
from helpers.windy_seas import (
    DEPENDENCE,
    HS,
    WIND,
    design_basis,
    joint_extremes,
    joint_settings,
    sources_of,
    windy_peaks,
    windy_sea_states,
)
from stormtail.datasets.messages import messages_of, sentences
from stormtail.datasets.result_files import open_result, save
from stormtail.errors import InputError
from stormtail.products.design_basis import chapter as design_chapter
from stormtail.products.joint import chapter as joint_chapter
from stormtail.products.joint import stage as extremes
from stormtail.products.joint.events import all_events, fit_margins, resampled_hs_curves
from stormtail.products.sheet_parts import Sheet
from stormtail.products.site_loop import STRICT
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Picture, Section, Table, walk
from stormtail.report.render.html import write_page

SITES = {"West": [2.0, 56.0], "East <b>": [2.5, 56.0]}
LOAD = {"strength": 2600, "design_life": 20}


@pytest.fixture(scope="module")
def sources():
    return sources_of(windy_sea_states(), resamples=40, sites=SITES)


@pytest.fixture(scope="module")
def west(sources):
    return replace(sources, chosen=sources.chosen.isel(site=[0]))


@pytest.fixture(scope="module")
def joint(sources):
    return joint_extremes(sources, joint_settings(40, load=LOAD))


@pytest.fixture(scope="module")
def basis(sources):
    return design_basis(sources, {"West": 80})


def said(result, words, kind="note"):
    return any(words in line for line in sentences(messages_of(result, kind=kind)))


def first_sites_sections(sources, joint, basis):
    analysis = Analysis(sources.tiles.storms, sources.tiles.holding(0).fit, sources.criteria, sources.chosen)
    site = analysis.sites[0]
    return [
        *design_chapter.site_sections(Sheet(analysis, basis, site)),
        *joint_chapter.site_sections(Sheet(analysis, joint, site)),
        *joint_chapter.site_checks(Sheet(analysis, joint, site)),
    ]


def test_a_long_record_of_peaks_gives_the_true_dependence_load_and_failure_probability():
    found = joint_extremes(sources_of(windy_peaks(20_000, 2000)), joint_settings(load=LOAD)).isel(site=0)
    wind, hs = logistic_probabilities(np.random.default_rng(1), DEPENDENCE, 1_000_000)
    loads = 0.44 * WIND.isf(wind) ** 2 + 20.18 * HS.isf(hs) ** 2
    assert found["dependence"] == pytest.approx(DEPENDENCE, rel=0.05)
    assert found["wind"].sel(return_period=100) == pytest.approx(WIND.isf(1e-3), rel=0.02)
    assert found["load"].values[1:] == pytest.approx(np.quantile(loads, [0.9, 0.99, 0.999]), rel=0.03)
    assert found["fitted_failure_probability"] == pytest.approx(1 - np.mean(loads < 2600) ** 200, rel=0.3)
    assert np.isnan(found["failure_probability"]) and said(found, "needs bootstrap.resamples")


def test_hs_is_that_of_the_criteria(sources, joint, basis):
    criteria = sources.criteria["return_value"].sel(sector="omni").values.T
    for result in (joint, basis):
        assert result["hs"].values == pytest.approx(criteria, abs=1e-6, nan_ok=True)
        assert said(result, "are the omnidirectional criteria")
        assert not said(result, "could not be worked out", "warning")


def test_storms_elsewhere_in_the_region_are_not_events(sources, joint):
    assert sources.tiles.storms.sizes["storm"] == 730
    assert joint["events_a_year"].values == pytest.approx(365 / 20)
    assert joint["event_hs"].min() > 5


def test_a_period_shorter_than_the_time_between_storms_has_no_value(joint, basis):
    for result in (joint, basis):
        shortest = result[[name for name in ("hs", "load", "design_hs", "period", "crest") if name in result]]
        assert shortest.isel(return_period=0).to_array().isnull().all()
        assert said(result, "too rare")


def test_the_load_lies_between_the_rules_and_that_of_both_return_values(joint):
    century = joint.sel(return_period=100)
    assert (century["design_load"] < century["load"]).all() and (century["load"] < century["marginal_load"]).all()
    assert (century["load_lower"] < century["load"]).all() and (century["load"] < century["load_upper"]).all()
    assert (joint["dependence_lower"] < joint["dependence"]).all()
    assert (joint["dependence"] < joint["dependence_upper"]).all()


def test_a_load_of_hs_alone_has_the_criterias_upper_bound_and_the_percentile_as_its_lower(west):
    found = joint_extremes(west, joint_settings(40, load={"terms": [{"coefficient": 1, "hs": 1}], "strength": 30}))
    criteria = west.criteria.isel(sector=0, location=0, return_period=slice(1, None))
    assert found["load_upper"].values[0, 1:] == pytest.approx(criteria["upper"].values, rel=0.02)
    resampled = next(west.sites()).fitted_model.draws(west.periods[1:])[:, :, 0, 0]
    percentile = np.quantile(resampled, 0.025, axis=0, method="weibull")
    assert found["load_lower"].values[0, 1:] == pytest.approx(percentile, rel=0.01)
    assert found["fitted_failure_probability"].isnull().all() and said(found, "too small to give")


@pytest.fixture(scope="module")
def posterior():
    return sources_of(windy_sea_states(), resamples=200, sites={"West": SITES["West"]}, estimator="bayes")


def test_a_load_of_hs_alone_has_the_posteriors_interval_and_predictive_level(posterior):
    found = joint_extremes(posterior, joint_settings(200, load={"terms": [{"coefficient": 1, "hs": 1}]}))
    criteria = posterior.criteria.isel(sector=0, location=0, return_period=slice(1, None))
    for name in ("lower", "upper", "predictive"):
        assert found[f"load_{name}"].values[0, 1:] == pytest.approx(criteria[name].values, rel=0.02)


def test_the_posteriors_draws_follow_each_resamples_own_hs(posterior):
    (site,) = posterior.sites()
    own = [fit_margins(each, "gp").hs for each in all_events(site)["storms"].resamples(50, seed=1)]
    levels = [[curve.level(0.01) for curve in curves] for curves in (own, resampled_hs_curves(site, own))]
    assert stats.spearmanr(*levels).statistic == pytest.approx(1)


def test_the_design_basis_follows_the_predictive_level_too(posterior, basis):
    found = design_basis(posterior, 80).isel(site=0, return_period=slice(1, None))
    criteria = posterior.criteria["predictive"].values[1:, 0, 0]
    assert found["predictive_hs"].values == pytest.approx(criteria, abs=1e-6)
    assert found["predictive_period"].values == pytest.approx(3.6 * np.sqrt(criteria), rel=0.03)
    for name in ("height_forristall", "crest"):
        assert 1 < found[f"predictive_{name}"][-1] / found[name][-1] < 1.1
    assert basis["predictive_hs"].isnull().all()  # by likelihood


def test_uncertain_parameters_raise_a_small_probability_of_failure(west, joint):
    strength = 1.3 * float(joint["load"][0, -1])
    found = joint_extremes(west, joint_settings(40, load={"strength": strength, "scatter": 0.1})).isel(site=0)
    assert 0 < found["fitted_failure_probability"] < found["failure_probability"] < 1


@pytest.mark.parametrize(("strength", "warned"), [(9, False), (16, True)])  # the true 10-year Hs; past its end, 15 m
def test_a_failure_that_only_resamples_reach_is_warned_of(west, strength, warned):
    load = {"terms": [{"coefficient": 1, "hs": 1}], "strength": strength}
    found = joint_extremes(west, joint_settings(40, load=load))
    assert found["failure_probability"] > 0
    assert said(found, "times that at the fitted parameters", "warning") == warned


def test_the_simulated_tables_agree_with_the_formulas(joint):
    gap = abs(joint["conditional_simulated"] - joint["conditional_probability"]) / joint["conditional_error"]
    assert gap.count() == 2 * 4 * 9 and gap.max() < 4
    assert joint["conditional_simulated"].min() > -1e-12 and joint["conditional_simulated"].max() < 1 + 1e-12


def test_the_band_of_the_largest_event_is_that_of_the_largest_of_so_many():
    """The largest of n passes a level of exceedance probability p with probability 1 − (1 − p)ⁿ."""
    found = joint_extremes(sources_of(windy_peaks(5000, 500)), joint_settings()).isel(site=0, event=0)
    for name, point in (("lower", 0.025), ("median", 0.5)):
        assert found[f"ranked_hs_{name}"] == pytest.approx(HS.ppf(point ** (1 / 5000)), rel=0.04)
        assert found[f"ranked_wind_{name}"] == pytest.approx(WIND.ppf(point ** (1 / 5000)), rel=0.04)


def test_the_report_shows_a_load_only_if_the_user_set_one(west):
    example = {"terms": [{"coefficient": 0.44, "wind": 2}, {"coefficient": 20.18, "hs": 2}]}
    unset, given = (joint_extremes(west, joint_settings(load=load)) for load in ({}, example))
    xr.testing.assert_equal(unset["load"], given["load"])
    for joint, is_shown in ((unset, False), (given, True)):
        blocks = walk(joint_chapter.site_sections(Sheet(None, joint, next(west.sites()))))
        assert any("Load (kN)" in block.frame for block in blocks if isinstance(block, Table)) == is_shown


def test_a_sites_numbers_do_not_depend_on_the_other_sites(west, joint):
    alone = joint_extremes(west, joint_settings(40, load=LOAD))
    for name in ("dependence_upper", "load", "failure_probability", "suitability"):
        assert alone[name].equals(joint[name].isel(site=[0]))


def test_blocks_say_how_their_hs_differs_from_the_criteria(west):
    found = joint_extremes(west, joint_settings(10, events="blocks_both"))
    assert found["events_a_year"].item() == pytest.approx(60, abs=13)
    assert said(found, "differs from the criteria")


def test_a_gev_that_cannot_be_fitted_or_misses_the_largest_events_is_told_of(west):
    blocks = joint_extremes(west, joint_settings(events="blocks_both", margins="gev"))  # calm or stormy: two humps
    assert blocks["dependence"].isnull().all() and said(blocks, "a GEV cannot be fitted")
    peaks = joint_extremes(sources_of(windy_peaks(1000, 50)), joint_settings(margins="gev"))  # cut off at a level
    assert said(peaks, "GEV margin of Hs misses", "warning")
    assert said(peaks, "GEV margin of Hs runs away", "warning")


def test_a_fit_far_from_the_margin_used_is_named_under_its_table(sources, joint, basis):
    def caption(joint):
        tables = (block for block in walk(first_sites_sections(sources, joint, basis)) if isinstance(block, Table))
        return next(table.caption for table in tables if table.caption.startswith("Hs (m)"))

    wild = joint.copy(deep=True)
    wild["compared_hs"].loc[{"margin": "GEV of the events"}] = joint["hs"] * [1, 1, 1.1, 10]
    assert "Do not use the GEV of the events: at 100 years it is 10.0 times" in caption(wild)
    assert "Do not use" not in caption(joint)


def test_annual_maxima_give_no_value_under_a_year(joint):
    annual = joint["compared_hs"].sel(margin=["GEV of annual maxima", "Pearson III of annual maxima"])
    assert annual.sel(return_period=0.01).isnull().all()
    assert annual.sel(return_period=10).values == pytest.approx(HS.isf(1 / 182.5), rel=0.1)


def test_the_associated_period_follows_the_climates_relation(basis):
    decade = basis.sel(return_period=10)
    assert decade["period"].values == pytest.approx(3.6 * np.sqrt(decade["hs"].values), rel=0.03)
    assert (decade["period_upper"] / decade["period_lower"]).values == pytest.approx(np.exp(2 * 1.645 * 0.05), rel=0.04)


def test_the_one_year_wave_is_that_of_a_sum_over_the_whole_record(sources, basis):
    states = sources.sea_states.isel(location=0, time=slice(730 * 80))
    hs, tz = (states[name].values.astype(float).reshape(-1, 80) for name in ("hs", "period"))

    def storms_a_year(height):
        return (1 - np.prod((1 - np.exp(-2 * (height / hs) ** 2)) ** (10_800 / tz), axis=1)).sum() / 20

    expected = optimize.brentq(lambda height: storms_a_year(height) - 1, 5, 40)
    assert basis["height_rayleigh"].sel(site="West", return_period=1) == pytest.approx(expected, rel=0.02)


def test_only_a_site_with_a_depth_has_a_crest(basis):
    ratio = (basis["crest"] / basis["height_forristall"]).sel(return_period=100).values
    assert 0.55 < ratio[0] < 0.7 and np.isnan(ratio[1])
    assert said(basis, 'At site "East <b>", there are no crests')


def test_shallow_water_and_an_unknown_site_are_warned_of(west):
    shallow = design_basis(west, {"West": 9, "Wets": 9})
    assert shallow["crest"].isnull().all() and said(shallow, "too shallow")
    assert said(shallow, "That wave would break", "warning") and said(shallow, '"Wets", which is not a site', "warning")


def test_criteria_of_the_largest_wave_leave_hs_to_a_fit_of_its_own():
    found = design_basis(sources_of(windy_sea_states(), sites=SITES, severity="hmp"))
    assert found["hs"].sel(return_period=10).values == pytest.approx(HS.isf(1 / 182.5), rel=0.05)
    assert said(found, "the criteria are of the most probable maximum wave height")


def test_storm_peaks_have_a_period_but_no_hmax_and_no_blocks():
    sources = sources_of(windy_peaks(200, 20))
    basis, blocks = design_basis(sources), joint_extremes(sources, joint_settings(events="blocks_hs"))
    assert basis["period"].count() == 3 and basis["height_rayleigh"].count() == 0 and said(basis, "sea states")
    assert blocks["dependence"].isnull().all() and said(blocks, "blocks need sea states")


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda peaks: peaks.drop_vars(["wind", "period"]), "no wind on record"),
        (lambda peaks: peaks.where(peaks["storm"] < 10).assign(hs=peaks["hs"], years=peaks["years"]), "10 events"),
        (lambda peaks: peaks.assign(wind=0 * peaks["wind"], period=0 * peaks["period"]), "the same in every event"),
    ],
)
def test_data_that_fall_short_give_no_values_but_a_reason(spoil, reason):
    sources = sources_of(spoil(windy_peaks(200, 20)))
    joint, basis = joint_extremes(sources, joint_settings()), design_basis(sources)
    assert joint["dependence"].isnull().all() and basis["period"].isnull().all()
    assert messages_of(joint, basis, kind="warning") == []
    on_periods, on_loads = (section.blocks for section in first_sites_sections(sources, joint, basis))
    assert on_periods[0].startswith("There is no associated period") and reason in on_loads[0]


def test_winds_that_are_often_missing_or_follow_from_hs_are_warned_of():
    peaks = windy_peaks(400, 20)
    found = joint_extremes(sources_of(peaks.assign(wind=3 * peaks["hs"].where(peaks["storm"] < 300))), joint_settings())
    assert found["events_a_year"].item() == 20
    assert said(found, "only 75% of the storms", "warning") and said(found, "rise and fall as one", "warning")


def test_a_wind_that_no_storm_could_bring_is_warned_of(joint):
    peaks = windy_peaks(400, 20)
    heavy = stats.genpareto(0.6, 15, 4).isf(WIND.sf(peaks["wind"].values))  # its 100-year value is over 600 m/s
    found = joint_extremes(sources_of(peaks.assign(wind=peaks["wind"].copy(data=heavy))), joint_settings())
    assert said(found, "which is not credible", "warning") and not said(joint, "not credible", "warning")


def test_a_calculation_that_fails_becomes_a_warning(west, monkeypatch):
    monkeypatch.delenv(STRICT)
    monkeypatch.setattr(extremes, "find_loads", lambda *_: 1 / 0)
    found = joint_extremes(west, joint_settings())
    assert found["dependence"].notnull().all() and found["load"].isnull().all()
    assert said(found, "ZeroDivisionError", "warning")


@pytest.mark.parametrize("terms", ["0.44 * wind**2", [], [{"wind": 2}], [{"coefficient": 1, "current": 2}]])
def test_a_load_that_is_not_a_list_of_terms_is_refused(terms):
    with pytest.raises(InputError, match=r"joint\.load\.terms"):
        joint_settings(load={"terms": terms})


def test_the_saved_results_make_a_page(sources, joint, basis, tmp_path):
    def pictures(blocks):
        for block in blocks:
            yield from pictures(block.blocks) if isinstance(block, Section) else [block] * isinstance(block, Picture)

    for name, result in (("joint", joint), ("basis", basis)):
        assert all({"units", "long_name"} <= set(variable.attrs) for variable in result.data_vars.values())
        save(result, tmp_path / name, {})
    sections = first_sites_sections(sources, open_result(tmp_path / "joint"), open_result(tmp_path / "basis"))
    write_page(tmp_path / "page.html", "West", sections)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert len(list(pictures(sections))) == 7
    assert f"r = {joint['dependence'][0]:.2f}" in page and "0.44 × wind^2 + 20.18 × Hs^2 kN" in page
    tables = next(each for each in sections[1].blocks if isinstance(each, Section)).blocks
    formula, draws = tables[1].frame["Hs 100 yr"][-2:]  # both are above their 100-year values
    assert float(formula) == pytest.approx(100 * (2 - 2 ** (1 / joint["dependence"].values[0])), abs=0.01)
    assert float(draws.split(" ± ")[0]) == pytest.approx(float(formula), abs=0.1)
    assert "probability of failure in 20 years" in page and "There are no crests" not in page
