"""Distort real records in known ways, calibrate them on a few of their years, and score the 100-year value."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
import xarray as xr
from scipy.signal import lfilter

from stormtail.calibration.applied import with_calibration
from stormtail.calibration.measurements import series_of
from stormtail.calibration.stage import calibrate
from stormtail.datasets.attributes import cf_attributes
from stormtail.datasets.calibration_variables import calibration_uncertainty
from stormtail.datasets.messages import note, warning, with_messages
from stormtail.errors import InputError
from stormtail.ingest.clean.sampling import durations
from stormtail.ingest.source import YEAR_HOURS
from stormtail.quantities import HS
from stormtail.report.render.blocks import Block
from stormtail.sea_states.reading import InputSettings, read_sea_states
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.calibration.pairs import LONGEST_WINDOW, STORM_PERCENT, PointRecord
from stormtail.stats.calibration.quantile_mapping import RESAMPLES
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.validation.backtest.record_list import ListedRecord
from stormtail.validation.default_analysis import DefaultAnalysis, default_storms
from stormtail.validation.studies.monte_carlo import CONFIDENCE, mean_and_error, realise, variable, with_error
from stormtail.validation.studies.study import Study, StudySettings
from stormtail.validation.studies.study_figures import long_table, percent_columns

# What the hindcast makes of the truth, both in units of the true storm level.
DISTORTIONS: dict[str, Callable[[Array], Array]] = {
    "right": lambda truth: truth,  # the measurements get as much noise, so the two have one distribution
    "noisy": lambda truth: truth,
    "low": lambda truth: 0.85 * truth,
    "line": lambda truth: 0.1 + 0.8 * truth,
    "power": lambda truth: 0.9 * truth**0.85,
    "knee": lambda truth: np.minimum(truth, 1 + 0.7 * (truth - 1)),
    "high": lambda truth: 1.05 * truth**1.1,
}

_PERIOD = 100.0  # years
_MEMORY = 6  # steps of three hours, over which the noise forgets itself
_SCORES = {
    "raw_bias": ("Uncalibrated", "mean error of the uncalibrated value, over the truth"),
    "bias": ("Bias", "mean error of the calibrated value, over the truth"),
    "miss": ("Mean miss", "mean size of the calibrated value's error, over the truth"),
    "moved": ("Moved", "mean size of the change that the calibration makes"),
    "width": ("Width", "mean width of the interval, over the value"),
    "raw_width": ("Uncalibrated width", "mean width of the uncalibrated interval, over its value"),
    "covered": ("Covered", "share in which the calibration's own 95% interval holds the value calibrated on all years"),
}


class CalibrationStudySettings(StudySettings):
    years: Sequence[float]
    noise: float
    realisations: int


def calibration_study(records: Sequence[ListedRecord], settings: CalibrationStudySettings, seed: int) -> xr.Dataset:
    """Run every case on each of the records that holds enough sea states."""
    outcomes, messages = {}, []
    for record in records:
        try:
            outcomes[record.name] = _cases(read_sea_states(InputSettings(**record.input)), record.name, settings, seed)
        except InputError as error:
            messages.append(warning("record_not_distorted", f'The record "{record.name}" is left out. {error}'))
    if not outcomes:
        text = f"This study needs sea states of {2 * max(settings.years):g} years or more, named in backtest.records."
        return with_messages(xr.Dataset(), new=[*messages, note("too_few_records", text)])
    means, errors = mean_and_error(np.concatenate(list(outcomes.values())))
    variables: dict[str, xr.Variable] = {}
    for index, (name, (_, meaning)) in enumerate(_SCORES.items()):
        variables |= with_error(name, ("law", "years"), means[..., index], errors[..., index], meaning)
    by_record = [each[..., list(_SCORES).index("miss")].mean(axis=0) for each in outcomes.values()]
    variables["record_miss"] = variable(("source", "law", "years"), by_record, "miss, for each record")
    coords = {
        "law": ("law", list(DISTORTIONS), cf_attributes("how the record was distorted")),
        "years": ("years", list(settings.years), cf_attributes("length of the measurements", "year")),
        "source": ("source", list(outcomes), cf_attributes("name of the record")),
    }
    return with_messages(xr.Dataset(variables, coords, settings.attributes), new=messages)


def _cases(record: xr.Dataset, name: str, settings: CalibrationStudySettings, seed: int) -> Array:
    """One record's scores by (realisation, distortion, years, score). Its first location's 3-hour means are true."""
    if "time" not in record.dims or record.attrs["gaps"] == "calm":
        raise InputError("It holds only storms.")
    measured = series_of(record, record[HS.name].isel(location=0).values)
    clock = np.arange(measured.clock[0], measured.clock[-1] + 1, LONGEST_WINDOW)
    means = measured.means(clock, np.full(len(clock), float(LONGEST_WINDOW)))
    truth = PointRecord(clock[~np.isnan(means)], means[~np.isnan(means)])
    if (years := float(record["years"][0])) < 2 * max(settings.years):
        raise InputError(f"It has {years:.1f} years, which is under twice the longest in studies.calibration.years.")
    true_value = _estimate(default_storms(_sea_states(truth)), resamples=0)[0]
    cases = list(product(range(settings.realisations), DISTORTIONS))

    def case(number: int) -> Array:
        realisation, distortion = cases[number]
        random = random_stream(seed, f"calibration of {name}, {distortion}", realisation)
        return _case(truth, measured, true_value, distortion, settings, random)

    outcomes = realise(case, len(cases), f"Calibrating {name}")
    return outcomes.reshape(settings.realisations, len(DISTORTIONS), *outcomes.shape[1:])


def _case(
    truth: PointRecord,
    measured: PointRecord,
    true_value: float,
    distortion: str,
    settings: CalibrationStudySettings,
    random: np.random.Generator,
) -> Array:
    """The scores of one distorted record, by (years, score)."""
    level = np.percentile(truth.values, STORM_PERCENT)
    distorted = level * DISTORTIONS[distortion](truth.values / level) * _noise(len(truth.clock), settings.noise, random)
    hindcast = _sea_states(PointRecord(truth.clock, distorted))
    if distortion == "right":
        measured = PointRecord(truth.clock, truth.values * _noise(len(truth.clock), settings.noise, random))
    raw, raw_lower, raw_upper = _estimate(default_storms(hindcast))
    by_all = calibrate(hindcast, _sea_states(measured), HS)
    best = _estimate(default_storms(with_calibration(hindcast, HS, by_all)), resamples=0)[0]
    scores = []
    for years in settings.years:
        count = round(years * YEAR_HOURS / 3)
        first = random.integers(len(truth.clock) - count)
        seen = (measured.clock >= truth.clock[first]) & (measured.clock < truth.clock[first + count])
        calibration = calibrate(hindcast, _sea_states(PointRecord(measured.clock[seen], measured.values[seen])), HS)
        storms = default_storms(with_calibration(hindcast, HS, calibration))
        (value, lower, upper), uncertainty = _estimate(storms), calibration_uncertainty(storms)
        assert uncertainty is not None
        moved = uncertainty.moved(np.full((RESAMPLES, 1), value), np.arange(RESAMPLES))
        least, most = percentile_bounds(moved, CONFIDENCE)
        error, widths = value / true_value - 1, [(upper - lower) / value, (raw_upper - raw_lower) / raw]
        is_covered = least[0] <= best <= most[0]
        scores.append([raw / true_value - 1, error, abs(error), abs(value / raw - 1), *widths, is_covered])
    return np.array(scores)


def _noise(count: int, size: float, random: np.random.Generator) -> Array:
    """Factors with a mean of 1, whose logarithms are correlated in time."""
    kept = np.exp(-1 / _MEMORY)
    return np.exp(size * lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(count)) - size**2 / 2)


def _sea_states(series: PointRecord) -> xr.Dataset:
    time, nowhere = series.clock.astype("datetime64[s]"), ("location", [np.nan])
    hours = durations(time)
    variables = {
        HS.name: (("time", "location"), series.values[:, None].astype(np.float32)),
        "duration": ("time", hours),
        "years": ("location", [hours.sum() / YEAR_HOURS]),
    }
    return xr.Dataset(variables, {"time": time, "lon": nowhere, "lat": nowhere})


def _estimate(storms: xr.Dataset, resamples: int = RESAMPLES) -> Array:
    """The 100-year value with its interval, by the default settings."""
    return DefaultAnalysis(storms, resamples).estimates([_PERIOD]).with_bounds[:, 0, 0, 0]


def _section(study: xr.Dataset) -> list[Block]:
    columns = percent_columns(study, {name: heading for name, (heading, _) in _SCORES.items()})
    return [
        f"Each of {study.sizes['source']} real records, as three-hour means, is the truth. Its hindcast is the truth "
        f"under a known distortion, times noise of {study.attrs['noise']:.0%} that lasts about {3 * _MEMORY} hours. "
        f"That is calibrated on a run of the record's own years, {study.attrs['realisations']} times for each "
        "distortion. In units of the storm level, the distortions are x (noisy), 0.85x (low), 0.1 + 0.8x (line), "
        "0.9x^0.85 (power), x with a slope of 0.7 above 1 (knee), and 1.05x^1.1 (high). A right hindcast is x with "
        "measurements that have as much noise.",
        long_table(
            columns,
            f"The {_PERIOD:g}-year value, in per cent of that from the undistorted record. Moved is the size of the "
            "calibration's change, and width that of the interval. The last column is the share of cases in which the "
            "calibration's own 95% interval holds the value from a calibration on all the years. "
            "Noise raises the storm peaks, so even the distortion x gives a high value.",
        ),
    ]


STUDY = Study("Calibration of distorted records", CalibrationStudySettings, calibration_study, _section)
