from dataclasses import replace

import numpy as np
import pytest

from helpers.paired_seas import paired_seas, three_hourly
from helpers.several_records import codes, fitted, product, record_of
from helpers.windy_seas import sources_of, windy_peaks
from stormtail import api
from stormtail.datasets.messages import messages_of
from stormtail.products.sheet_parts import Sheet
from stormtail.products.working_conditions import chapter, stage
from stormtail.products.working_conditions.statistics import Weather
from stormtail.report.render.blocks import Table, walk

WAITS = ["mean_wait", "median_wait", "wait_90"]


@pytest.fixture(scope="module")
def results():
    """Any results will do: only their record is read."""
    return sources_of(windy_peaks(200, 20))


def conditions(results, record, windows, **others):
    others = {
        name: replace(results, sea_states=each, criteria=results.criteria.assign_attrs(quantity=name))
        for name, each in others.items()
    }
    return product(stage, replace(results, sea_states=record), others, working_conditions={"windows": windows})


@pytest.fixture(scope="module")
def nora10(data, results):
    record = api.read_sea_states(data / "nora10" / "NORA_test.txt")
    return record, conditions(results, record, [{"hs": 2, "hours": 24}])


@pytest.mark.parametrize(
    ("month", "under", "starts", "waits"),
    [
        ("Jan", 25.62, 14.63, [214.9, 144, 528]),
        ("Jul", 78.94, 64.53, [14.6, 0, 51]),
        ("Year", 50.81, 36.81, [113.5, 30, 354]),
    ],
)
def test_the_windows_of_nora10_are_those_counted_independently(nora10, month, under, starts, waits):
    found = nora10[1].isel(window=0).sel(month=month)
    assert [found["calm_share"], found["window_share"]] == pytest.approx([under, starts], abs=0.01)
    # The count dropped the waits that the record's end cuts short, which matters to the year's mean alone.
    assert [found[name] for name in WAITS] == pytest.approx(waits, abs=0.5 if month == "Year" else 0.05)


def test_the_tables_of_nora10_are_its_plain_counts(nora10, results):
    record, found = nora10
    hs, period, direction = (record[name].values[:, 0].astype(float).round(3) for name in ("hs", "period", "direction"))
    in_class, is_july = (hs >= 2) & (hs < 2.5), record["time"].dt.month.values == 7
    assert found["hs_edge"][4] == 2 and found["period_edge"][8] == 8
    assert found["hs_by_period"][4, 8] == pytest.approx(100 * np.mean(in_class & (period >= 8) & (period < 9)))
    assert found["hs_by_direction"].sel(sector="S")[4] == pytest.approx(
        100 * np.mean(in_class & (abs(direction - 180) < 22.5))
    )
    assert found["hs_exceedance"].sel(month="Jul")[4] == pytest.approx(100 * np.mean(hs[is_july] >= 2))
    expected = [
        hs[is_july].min(),
        hs[is_july].mean(),
        *np.quantile(hs[is_july], [0.1, 0.5, 0.9, 0.99, 1], method="inverted_cdf"),
    ]
    assert found["hs_monthly"].sel(month="Jul").values == pytest.approx(expected)

    blocks = walk(chapter.site_sections(Sheet(None, found.expand_dims("site"), next(results.sites()))))
    scatter = next(each.frame for each in blocks if isinstance(each, Table) and each.caption.startswith("Hs by T"))
    assert scatter.set_index("Hs (m)").loc["2–3", "8–10"] == pytest.approx(
        100 * np.mean((hs // 1 == 2) & (period // 2 == 4))
    )


def test_gaps_favour_neither_calm_nor_storm():
    rng = np.random.default_rng(0)
    spells = rng.geometric(1 / 30, 30_000)  # hours, calm and rough in turn
    is_calm = np.repeat(np.arange(len(spells)) % 2 == 0, spells)
    hours = np.arange(len(is_calm))
    whole, gappy = (
        Weather(3600 * hours[kept], 3600 * (hours[kept] + 1), is_calm[kept]).windows(24 * 3600)[-1]
        for kept in (hours >= 0, hours % 500 < 400)
    )
    assert whole[0] == pytest.approx(0.5 * (29 / 30) ** 23, rel=0.02)
    assert gappy == pytest.approx(whole, rel=0.03)


def test_no_window_spans_a_gap_and_a_wait_that_never_ends_has_no_value(results):
    hours = np.array([*range(0, 24, 3), *range(48, 72, 3), *range(744, 816, 3)])  # two days of January, and February
    found = conditions(results, record_of(hours, 3, hs=np.where(hours < 744, 1, 3)), [{"hs": 2, "hours": [24, 48]}])
    assert found["window_share"].sel(month="Jan").values == pytest.approx([100, np.nan], nan_ok=True)
    assert found["window_share"].sel(month="Feb").values == pytest.approx([0, 0])
    assert found[WAITS].sel(month=["Feb", "Mar"]).to_dataarray().isnull().all()


def test_limits_on_records_with_different_steps_are_met_together_and_weighted_by_time(results):
    hours = np.array([*range(0, 48, 6), *range(48, 96)])  # six-hourly and calm, then hourly and rough
    waves = record_of(hours, np.where(hours < 48, 6, 1), hs=np.where(hours < 48, 1.9, 2))
    current = record_of(np.arange(192) / 2, 0.5, current=np.where(np.arange(192) < 24, 0.7, 0.3))
    found = conditions(results, waves, [{"hs": 2, "current": 0.7, "hours": 12}, {"wind": 10}], current=current)
    assert found["calm_share"].sel(month="Year")[0] == pytest.approx(100 * 36 / 96)
    assert found["window_share"].sel(month="Year")[0] == pytest.approx(100 * 24.5 / 84.5)
    assert found["hs_monthly"].sel(month="Year", statistic="mean") == pytest.approx(1.95)
    assert found["calm_share"][1:].isnull().all() and "limit_without_record" in codes(found)


def test_storms_alone_give_no_operational_conditions(results):
    storms_only = record_of(np.arange(10), 1, hs=np.full(10, 6)).assign_attrs(gaps="calm")
    for found in (product(stage, results), conditions(results, storms_only, [])):
        assert codes(found) == {"left_out"} and found["hs_monthly"].isnull().all()


def test_a_run_without_hs_says_once_that_the_default_windows_need_it():
    wind = fitted(three_hourly(wind=paired_seas(2)["wind"]), "wind", 12, [1])
    found = product(stage, wind)
    assert found["wind_monthly"].notnull().all() and [each.code for each in messages_of(found)] == ["left_out"]
