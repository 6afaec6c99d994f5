"""Pairing and the calibration function, on a sea whose hindcast errs in a known way."""

import numpy as np
import pandas as pd
import pytest

from helpers.buoy_records import HALF_HOURS, modelled, record, true_sea
from stormtail.calibration.applied import with_calibration
from stormtail.calibration.stage import calibrate, calibrate_to_files
from stormtail.datasets.messages import messages_of
from stormtail.errors import InputError
from stormtail.quantities import HS, SURGE, WIND
from stormtail.settings.schema import defaults
from stormtail.stats.calibration.pairs import PointRecord

SEA = true_sea()
LINE = [(0, 50), (0.5, 50), (1, 50), (1.5, 50), (2, 50)]


def warnings_of(result):
    return {each.code for each in messages_of(result, kind="warning")}


def under(calibration, heights, direction=270.0, places=((np.nan, np.nan),)):
    sea = pd.DataFrame({"hs": heights, "direction": direction}, SEA.index[: len(heights)])
    return with_calibration(record(sea, places), HS, calibration)["hs"].values.squeeze()


def test_half_hourly_records_are_averaged_over_the_hindcasts_three_hours():
    measured = PointRecord(1800 * np.arange(13), np.r_[np.zeros(3), 12, 6, np.zeros(8)])
    means = measured.means(np.array([10800, 21600, 32400]), np.full(3, 10800.0))
    np.testing.assert_allclose(means, [(12 / 2 + 6) / 6, 0, np.nan])


@pytest.mark.parametrize(
    ("distortion", "kind"),
    [(lambda hs: hs / 1.2, "ratio"), (lambda hs: (hs + 1) / 1.5, "line"), (lambda hs: hs**0.8, "power")],
)
def test_a_known_distortion_is_undone(distortion, kind):
    calibration = calibrate(record(modelled(SEA, distortion)), record(SEA), HS)
    heights = np.array([1, 2, 4, 6, 8.0])
    np.testing.assert_allclose(under(calibration, distortion(heights)), heights, rtol=0.015)
    assert calibration["law_kind"].item() == kind
    assert not calibration["by_direction"].item()
    assert not warnings_of(calibration)


def test_a_calibration_function_rises_from_nothing_and_is_straight_beyond_the_pairs():
    calibration = calibrate(record(modelled(SEA, lambda hs: hs**0.8, noise=0.05)), record(SEA.round(1)), HS)
    calibrated = under(calibration, np.linspace(0, 15, 151))
    assert calibrated[0] == pytest.approx(0, abs=1e-6)
    assert (np.diff(calibrated) > 0).all()
    assert np.abs(np.diff(calibrated[80:], 2)).max() < 1e-4


@pytest.mark.parametrize(("hours", "step"), [(10, 2), (-8, 1), (5.5, 1), (-3.5, 2), (1, 6), (-5, 12), (24, 2)])
def test_a_clock_offset_is_found_and_corrected(hours, step):
    local = SEA[: 2 * HALF_HOURS : step].shift(freq=pd.Timedelta(hours=hours))
    calibration = calibrate(record(modelled(SEA, noise=0.05)), record(local), HS)
    assert calibration["clock_offset"].item() == hours
    assert ("more than any local time" if hours > 14 else "keeps local time") in calibration.attrs["warnings"]
    assert np.std(np.log(calibration["hindcast"] / calibration["measured"])) == pytest.approx(0.05, rel=0.1)


def test_the_calibration_varies_with_direction_where_the_error_does():
    hindcast = modelled(SEA, noise=0.03)
    hindcast["hs"] /= 1.1 + 0.1 * np.cos(np.radians(hindcast["direction"]))
    calibration = calibrate(record(hindcast), record(SEA), HS)
    assert under(calibration, [4.0] * 3, [200, 270, 340]) / 4 == pytest.approx([1.006, 1.1, 1.194], abs=0.03)


def test_between_buoys_the_calibration_varies_smoothly_and_each_is_predicted_from_the_other():
    buoys = record(SEA, [LINE[0], LINE[-1]])
    buoys["hs"] = buoys["hs"] * [1.0, 1.2]
    calibration = calibrate(record(modelled(SEA), LINE), buoys, HS)
    assert under(calibration, [5.0] * 2, places=LINE)[0] / 5 == pytest.approx([1, 1.02, 1.1, 1.18, 1.2], abs=0.005)
    ratios = (calibration["from_others"] / calibration["measured"]).groupby(calibration["pair_buoy"]).median()
    assert ratios.values == pytest.approx([1.2, 1 / 1.2], abs=0.005)
    assert "buoys_disagree" in warnings_of(calibration)


def test_a_quantity_with_both_signs_is_calibrated():
    surge = SEA[["hs"]] / 4 - 0.55
    hindcast = record(0.8 * surge[::6] - 0.1, name="surge")
    calibrated = with_calibration(hindcast, SURGE, calibrate(hindcast, record(surge, name="surge"), SURGE))
    np.testing.assert_allclose(calibrated["surge"][:, 0], surge["hs"][::6], atol=0.02)


@pytest.mark.parametrize("shelter", [lambda hs: 0.65 * hs, lambda hs: np.minimum(hs, 4.5 + 0.1 * (hs - 4.5))])
def test_a_sheltered_or_depth_limited_buoy_gets_a_warning(shelter):
    calibration = calibrate(record(modelled(SEA, noise=0.05)), record(SEA.assign(hs=shelter(SEA["hs"]))), HS)
    assert "sheltered_buoy" in warnings_of(calibration)


@pytest.mark.parametrize(
    ("measured", "place", "cause"),
    [
        (SEA.shift(freq="3000D"), LINE[0], "do not overlap"),
        (SEA[:2000], LINE[0], "too few storms"),
        (SEA[:20], LINE[0], "too few storms"),
        (true_sea(seed=5), LINE[0], "hardly correlate"),
        (SEA, (50, 0), "km outside"),
        (SEA, (np.nan, np.nan), "calibration.position"),
    ],
)
def test_measurements_that_cannot_give_a_calibration_are_refused_with_the_cause(measured, place, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(record(modelled(SEA), LINE), record(measured, [place]), HS)


def test_files_are_read_with_their_own_keys_and_flags(tmp_path):
    table = (SEA[:HALF_HOURS:2] * [110, 1]).round().rename_axis("time").assign(check=1)
    table.iloc[::50] = [1500, 0, 4]
    table.to_csv(tmp_path / "buoy.csv")
    hindcast = record(modelled(SEA), LINE)
    settings = defaults("calibration") | {"files": str(tmp_path / "buoy.csv"), "position": [1.1, 50]}
    with pytest.raises(InputError, match=r"calibration\.units"):
        calibrate_to_files(hindcast, settings, HS)
    calibration = calibrate_to_files(hindcast, settings | {"units": "cm", "flags": {"check": [1]}}, HS)
    assert calibration["location_index"].item() == 2
    assert under(calibration, [3.0, 5.0]) == pytest.approx([3.3, 5.5], rel=0.01)
    assert warnings_of(calibrate_to_files(hindcast, settings, WIND, is_required=False)) == {"quantity_not_calibrated"}


def test_a_wind_that_is_fitted_aloft_is_calibrated_at_its_own_height():
    def at_100_metres(speed):
        return speed * (1 + 0.0573 * np.sqrt(1 + 0.15 * speed) * np.log(10))

    winds = (4 * SEA[["hs"]])[::2]
    hindcast = record(at_100_metres(winds) / 1.1, name="wind").assign_attrs(own_height=100.0)
    calibration = calibrate(hindcast, record(winds, name="wind").assign_attrs(wind_height=10.0), WIND)
    calibrated = with_calibration(hindcast, WIND, calibration)["wind"].values
    assert calibrated.max() == pytest.approx(1.1 * hindcast["wind"].values.max(), rel=0.005)
    assert "measured_at_another_height" in warnings_of(calibration)
