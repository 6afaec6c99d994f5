"""The sets' arithmetic, against published sums and a simulation that shares no code with it."""

import numpy as np
import pytest

from stormtail.products.sector_sets.overlap import Overlap
from stormtail.products.sector_sets.statistics import SectorRisk
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve

LEVELS = np.linspace(0, 40, 401)
STORMS_A_YEAR = 12


def separate_storms(rates):
    """Sectors that share no storm, whose peaks pass x metres at the rate × exp(−x)."""
    omni, *sectors = (ExceedanceCurve(LEVELS, rate * np.exp(-LEVELS)) for rate in (sum(rates), *rates))
    return SectorRisk(omni, sectors)


@pytest.mark.parametrize(
    ("periods", "combined"),
    [([1200, 600, 200, 400], 100), ([100, 500, 150, 300], 45), ([400, *[933] * 7], 100)],  # Feld et al. (2019)
)
def test_sector_periods_combine_as_published(periods, combined):
    rates = np.arange(1.0, len(periods) + 1)
    assert round(1 / separate_storms(rates).overloads(np.log(rates * periods))) == combined


def test_with_like_sectors_the_norsok_set_holds_for_half_its_period():
    curves = separate_storms([2.0] * 8)
    holds = {name: 1 / curves.overloads(curves.make_set(name, 100).levels) for name in ("plain", "norsok")}
    assert holds == pytest.approx({"plain": 12.5, "norsok": 50})


def test_the_sets_of_unlike_sectors_are_those_of_their_formulas():
    rates = np.array([9, 0.5, 0.3, 0.2])
    curves = separate_storms(rates)
    assert curves.make_set("equal_risk", 100).levels == pytest.approx(np.log(400 * rates), abs=1e-4)
    assert curves.make_set("norsok", 100).levels == pytest.approx(np.log([1000, 100, 60, 40]))
    # The cap is passed once in 150 years, and in nine tenths of those storms from the first sector.
    shared = 3 / (1 / 100 - 0.9 / 150)
    capped = curves.make_set("capped", 100)
    assert capped.sector_period == pytest.approx(shared, rel=1e-4)
    assert capped.levels == pytest.approx(np.log([1500, *shared * rates[1:]]), abs=1e-4)


def test_a_sector_with_no_values_takes_those_of_all_directions_and_its_storms_still_count():
    known = separate_storms([6.0, 3.0, 1.0])
    curves = SectorRisk(known.omni, [*known.sectors[:2], None])
    for name in ("equal_risk", "capped"):
        levels = curves.make_set(name, 100).levels
        assert levels[2] == levels.max()
        assert 1 / known.overloads(levels) == pytest.approx(100, rel=1e-4)


def overlap_of(largest, apart=0.0):
    """The overlap in storms that come a month apart. Each sector's seas come so many days after the last one's."""
    times = 30.0 * np.arange(len(largest))[:, None] + apart * np.arange(largest.shape[1])
    inside = np.tile(np.eye(largest.shape[1], dtype=bool), len(largest))
    return Overlap.of(times.ravel(), largest.ravel(), inside, len(largest) / STORMS_A_YEAR, separation=2)


@pytest.mark.parametrize("rates", [[0.01, 0.002, 0.005], [0.5, 1e-6, 0], [1, 1, 1]])
def test_seas_of_one_storm_count_once_and_those_of_separate_storms_add_up(rates):
    same = np.random.default_rng(0).exponential(size=(600, 1)) * [1, 2, 3]
    assert overlap_of(same).rate_of_any(np.array(rates)) == pytest.approx(max(rates), rel=0.01)
    assert overlap_of(same, apart=5).rate_of_any(np.array(rates)) == pytest.approx(sum(rates), rel=0.01)


def veering_storms(seed, years):
    """Each storm's largest height in eight sectors. It turns as it grows and fades, and is highest from the west."""
    rng, steps = np.random.default_rng(seed), np.linspace(-1, 1, 9)
    count = years * STORMS_A_YEAR
    size, middle, turn = 3 + 3 * rng.weibull(1.5, count), rng.uniform(0, 360, count), rng.normal(60, 30, count)
    largest = np.zeros((count, 8))
    for step in steps:
        direction = (middle + turn * step) % 360
        height = size * (1 - 0.5 * step**2) * (1 - 0.25 * np.sin(np.radians(direction)))
        cell = np.arange(count), (direction // 45).astype(int)
        largest[cell] = np.maximum(largest[cell], height)
    return largest


@pytest.fixture(scope="module")
def veering_curves():
    """The curves that are counted in 100,000 years, with the overlap in a record of 50."""
    largest, periods = veering_storms(1, 100_000), np.geomspace(0.5, 20_000, 40)
    falling = -np.sort(-np.column_stack([largest.max(axis=1), largest]), axis=0)
    omni, *sectors = (ExceedanceCurve(own, 1 / periods) for own in falling[np.rint(100_000 / periods).astype(int)].T)
    return SectorRisk(omni, sectors, overlap_of(veering_storms(2, 50)))


@pytest.mark.parametrize("period", [1, 10, 100])
def test_each_set_holds_for_its_stated_period_where_storms_veer(veering_curves, period):
    years = 400 * period
    largest = veering_storms(3, years)
    for name in ("equal_risk", "capped", "norsok"):
        levels = veering_curves.make_set(name, period).levels
        stated = years * veering_curves.overloads(levels)
        assert name == "norsok" or stated == pytest.approx(400, rel=1e-3)
        assert (largest > levels).any(axis=1).sum() == pytest.approx(stated, abs=3 * stated**0.5)


def test_sectors_taken_as_separate_storms_overstate_the_overloads(veering_curves):
    levels = veering_curves.levels(10)
    counted = (veering_storms(3, 1000) > levels).any(axis=1).sum()
    assert counted == pytest.approx(1000 * veering_curves.overloads(levels), abs=3 * counted**0.5)
    assert counted < 1000 * 8 / 10 - 3 * counted**0.5


def test_the_all_direction_value_in_every_sector_holds_for_its_own_period(veering_curves):
    assert veering_curves.overloads(np.full(8, veering_curves.omni.level(0.01))) == pytest.approx(0.01)
