from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from helpers.several_records import codes, fitted, product, record_of
from stormtail.errors import InputError
from stormtail.products.design_basis import stage as design_stage
from stormtail.products.sheet_parts import Sheet
from stormtail.products.site_loop import require_values
from stormtail.products.water_level import chapter, stage
from stormtail.report.render.blocks import Table
from stormtail.stats.waves.breaking import breaking_height
from stormtail.stats.waves.long_term import SeaEvents, maximum_wave_height
from stormtail.stats.waves.short_term import shallow_height

PERIODS, YEARS, A_YEAR, DEPTH = np.array([1, 10, 50]), 30, 4, 60
SHAPES = np.array([[0.7, 1, 0.85], [0.95, 0.9, 1]])  # two kinds of storm, of three hourly sea states
HOURS = np.arange(YEARS * 8766)
STORM_HOURS = (np.arange(YEARS * A_YEAR) * 2191 + 1000)[:, None] + np.arange(3)


def tide_at(hours):
    return 1.5 * np.cos(2 * np.pi * hours / 12.42) + 0.5 * np.cos(2 * np.pi * hours / 12)


def storm_seas(rng, peaks):
    """The Hs and the surge of each storm's sea states. The surge rises with Hs, and differs from storm to storm."""
    hs = peaks[:, None] * SHAPES[rng.integers(2, size=len(peaks))]
    return hs, 0.1 * hs + rng.normal(0, 0.15, (len(peaks), 1))


@pytest.fixture(scope="module")
def climate():
    rng, hs, surge = np.random.default_rng(0), np.full(len(HOURS), 1.0), np.zeros(len(HOURS))
    peaks = stats.genpareto(-0.1, 5, 1).rvs(len(STORM_HOURS), random_state=rng)
    hs[STORM_HOURS], surge[STORM_HOURS] = storm_seas(rng, peaks)
    waves = fitted(record_of(HOURS, 1, hs=hs, period=3.6 * np.sqrt(hs)), "hs", 2, PERIODS)
    return waves, fitted(record_of(HOURS, 1, surge=surge, tide=tide_at(HOURS)), "surge", 0.1, PERIODS)


def wavenumber(period, depth):
    return optimize.newton(lambda k: 9.80665 * k * np.tanh(k * depth) - (2 * np.pi / period) ** 2, 0.05 + 0 * period)


def crest(hs, depth, exponential, tz=None):
    """Forristall's crest, written out apart from the code under test. His fit ends at an Ursell number of 1."""
    mean_period = (3.6 * np.sqrt(hs) if tz is None else tz) * 0.8343 / 0.7774
    steepness = 2 * np.pi * hs / (9.80665 * mean_period**2)
    ursell = np.minimum(hs / (wavenumber(mean_period, depth) ** 2 * depth**3), 1)
    shape = 2 - 1.7912 * steepness - 0.5302 * ursell + 0.2824 * ursell**2
    return (0.3536 + 0.2568 * steepness + 0.08 * ursell) * hs * exponential ** (1 / shape)


def miche(peak_period, depth):
    k = wavenumber(peak_period, depth)
    return 0.142 * 2 * np.pi / k * np.tanh(k * depth)


def simulated_levels(curve, periods, depth, name, surge_line):
    """Return values of a variable among 100,000 storms, whose peaks are spread evenly over the decades of a curve.

    Each sea state's largest wave is drawn from the distribution of the largest of its waves. The surge scatters
    about `surge_line`, the record's own line on Hs, whose chance error no calculation from that record could remove.
    """
    rng, count, rarest = np.random.default_rng(1), 100_000, 1e-8
    rates = np.geomspace(A_YEAR, rarest, count)
    hs, surge = storm_seas(rng, curve.level(rates))
    level = surge - 0.1 * hs + np.polyval(surge_line, hs)
    level += tide_at(rng.uniform(0, 1e6, (count, 1)) + np.arange(3))
    tz, local = 3.6 * np.sqrt(hs), depth + level
    largest = -np.log(-np.expm1(np.log(rng.random(hs.shape)) * tz / 3600))
    broken, limit = np.minimum(hs, 0.625 * local), miche(tz / 0.7774, local)
    highest = {
        "highest_water": level + crest(hs, local, largest, tz),
        "limited_highest_water": level + np.minimum(crest(broken, local, largest, tz), 0.8 * limit),
        "height": np.minimum(shallow_height(broken, local, 0.01, np.exp(-largest)), limit),
    }[name].max(axis=1)
    falling = np.argsort(-highest)
    return np.interp(1 / periods, np.cumsum(rates[falling]) * np.log(A_YEAR / rarest) / count, highest[falling])


def test_the_extreme_water_level_matches_a_wave_by_wave_simulation(climate):
    waves, surge = climate
    found = product(stage, waves, {"surge": surge}, joint={"depth": DEPTH})

    rng, curve, highest = np.random.default_rng(1), next(waves.sites()).exceedance_curve, []
    for _ in range(20):  # 25,000 years of storms with the criteria's peaks, and 130 million waves
        hs, level = storm_seas(rng, curve.level(A_YEAR * (1 - rng.random(5000))))
        level += tide_at(rng.uniform(0, 1e6, (len(hs), 1)) + np.arange(3))
        counts = (1000 / np.sqrt(hs) + rng.random(hs.shape)).astype(int).ravel()
        largest = np.maximum.reduceat(rng.standard_exponential(counts.sum(), np.float32), np.cumsum(counts) - counts)
        highest += [(level + crest(hs, DEPTH + level, largest.reshape(hs.shape))).max(axis=1)]
    assert found["highest_water"].values == pytest.approx(np.quantile(highest, 1 - 1 / (A_YEAR * PERIODS)), rel=0.01)
    assert found["sum_of_extremes"].values == pytest.approx((found["crest"] + found["surge"] + 2).values, abs=0.01)
    assert (found["highest_water"] < found["sum_of_extremes"]).all()
    captions = [
        each.caption
        for each in chapter.site_sections(Sheet(None, found.expand_dims("site"), next(waves.sites())))
        if isinstance(each, Table)
    ]
    assert "above the mean water level, which is 2.00 m above LAT" in captions[1]


@pytest.mark.parametrize(("depth", "name"), [(DEPTH, "highest_water"), (20, "limited_highest_water"), (20, "height")])
def test_the_predictive_water_level_and_hmax_match_a_simulation_of_the_predictive_storms(climate, depth, name):
    periods = np.array([10, 1000])
    waves = fitted(climate[0].sea_states, "hs", 2, periods)
    found, site = product(stage, waves, {"surge": climate[1]}, joint={"depth": depth}), next(waves.sites())
    assert site.predictive_curve.level(1 / periods) == pytest.approx(waves.criteria["predictive"].values[:, 0, 0])
    hs, surge = waves.sea_states["hs"].values[STORM_HOURS, 0], climate[1].sea_states["surge"].values[STORM_HOURS, 0]
    surge_line = np.polyfit(hs.max(axis=1), surge.max(axis=1), 1)
    plain, predictive = (
        simulated_levels(curve, periods, depth, name, surge_line)
        for curve in (site.exceedance_curve, site.predictive_curve)
    )
    assert found[name].values == pytest.approx(plain, rel=0.01)
    assert found[f"predictive_{name}"].values == pytest.approx(predictive, rel=0.01)
    assert predictive[-1] > 1.02 * plain[-1]  # so neither could stand in for the other


def test_with_no_surge_or_tide_it_is_the_crest_of_the_design_basis(climate):
    waves, surge = climate
    basis = product(design_stage, waves, joint={"depth": DEPTH})
    expected = basis["crest"].values
    alone = product(stage, waves, joint={"depth": DEPTH})
    assert alone["highest_water"].values == pytest.approx(expected, rel=1e-12)
    assert alone["predictive_highest_water"].values == pytest.approx(basis["predictive_crest"].values, rel=1e-12)
    assert "no_still_water" in codes(alone)

    level = surge.sea_states.assign(surge=0 * surge.sea_states["surge"], tide=0 * surge.sea_states["tide"])
    zeros = replace(surge, sea_states=level)
    summed = product(stage, waves, {"surge": zeros}, joint={"depth": DEPTH})
    assert summed["highest_water"].values == pytest.approx(expected, rel=1e-12)
    assert summed["predictive_highest_water"].values == pytest.approx(basis["predictive_crest"].values, rel=1e-12)


def test_where_the_surge_outgrows_the_waves_the_extreme_water_level_follows_its_criteria():
    rng, hours = np.random.default_rng(2), HOURS[::3]
    hs, surge = rng.uniform(0.19, 0.2, len(hours)), np.zeros(len(hours))
    hs[300::700] = 0.21 + 0.02 * rng.random(len(hs[300::700]))
    surge[100::500] = 1 + rng.exponential(0.5, len(surge[100::500]))
    periods = [10, 1000]
    waves = fitted(record_of(hours, 3, hs=hs, period=np.full(len(hs), 3.0)), "hs", 0.205, periods)
    surges = fitted(record_of(hours, 3, surge=surge), "surge", 0.5, periods)
    found = product(stage, waves, {"surge": surges}, joint={"depth": DEPTH})
    usual_crest = 0.195 * np.sqrt(np.log(3600) / 8)  # Rayleigh's, in three hours
    assert found["highest_water"].values == pytest.approx(found["surge"].values + usual_crest, abs=0.03)


@pytest.mark.parametrize(
    ("hs", "depth", "expected", "error"), [(0.13, 0.27, [0.171, 0.192], 0.001), (8, 20, [10.86, 12.16], 0.01)]
)
def test_shallow_water_heights_have_their_known_values(hs, depth, expected, error):
    found = [shallow_height(np.array(hs), np.array(depth), 0.01, share) for share in (0.01, 0.001)]
    assert found == pytest.approx(expected, abs=error)


def test_hmax_of_one_sea_state_has_the_shallow_distribution_up_to_the_breaking_limit():
    def once_in(period, tz):
        seas = SeaEvents(*np.array([[8.0], [tz], [tz], [0]]), np.array([0]), np.array([1.0]))  # one wave a year
        return maximum_wave_height(seas, 20, 0.01, np.array([period]))[0]

    assert once_in(1000, tz=10) == pytest.approx(12.16, abs=0.01)
    assert once_in(1e12, tz=10) == pytest.approx(breaking_height(np.array(10 / 0.7774), np.array(20)), abs=0.01)


def test_the_breaking_limit_is_a_seventh_of_a_deep_wave_and_nine_tenths_of_a_small_depth():
    assert breaking_height(np.array(10.0), np.array(5000.0)) == pytest.approx(0.142 * 156.08, rel=1e-3)
    assert breaking_height(np.array(200.0), np.array(2.0)) == pytest.approx(0.892 * 2, rel=1e-3)


def test_the_ceiling_is_reported_where_the_criteria_exceed_it_and_leaves_lower_seas_alone(climate):
    found = product(stage, climate[0], joint={"depth": 13})
    under = found["hs"] < 0.625 * 13
    assert under.any() and not under.all()
    assert found["limited_hs"].values == pytest.approx(np.where(under, found["hs"], 0.625 * 13), abs=0.01)
    assert {"criteria_pass_depth_ceiling", "record_passes_depth_ceiling", "crests_break"} <= codes(found)
    assert (found["limited_highest_water"] < found["height"]).all()
    peak_period = 3.6 * np.sqrt(found["hs"].values) / 0.7774
    assert found["breaking_height"].values == pytest.approx(miche(peak_period, 13), rel=1e-3)


def test_a_surge_from_other_years_gives_the_sum_alone(climate):
    waves, surge = climate
    later = surge.sea_states.assign_coords(time=surge.sea_states["time"] + np.timedelta64(YEARS * 8766, "h"))
    found = product(stage, waves, {"surge": replace(surge, sea_states=later)}, joint={"depth": DEPTH})
    assert found["highest_water"].isnull().all() and found["sum_of_extremes"].notnull().all()
    assert "left_out" in codes(found)


def test_without_a_depth_one_line_says_so_and_asking_by_name_is_an_error(climate):
    found = product(stage, climate[0])
    assert found.attrs["notes"].count("\n") == 0
    with pytest.raises(InputError, match=r"joint\.depth"):
        require_values("water_level", found)
