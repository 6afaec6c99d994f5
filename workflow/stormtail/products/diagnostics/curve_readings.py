"""Other readings of the criteria's model: its whole curve, the T-year maximum, periods of levels, its members."""

from collections.abc import Iterator

import numpy as np

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.fitted_model import OMNIDIRECTIONAL
from stormtail.chain.maxima import PROBABILITIES
from stormtail.chain.site_view import Site, is_whitened, leading_period
from stormtail.datasets.ensembles import ensemble_of, resampled_model
from stormtail.datasets.messages import Message, note
from stormtail.datasets.storm_arrays import record_of
from stormtail.products.diagnostics.own_fit import DiagnosticSettings, spread_locations
from stormtail.products.site_loop import Findings, NoValueError
from stormtail.stats.arrays import Array
from stormtail.stats.inference.predictive import return_value_estimates
from stormtail.stats.model.models import Model
from stormtail.stats.returns.return_curves import (
    LONGEST_PERIOD,
    crossing_periods,
    maximum_percentiles,
    most_probable_maximum,
    return_periods,
)
from stormtail.stats.returns.return_values import SectorRecord, return_values

_DRAWN_POINTS = 200
_MAX_COMPARED = 300  # locations at which the members are compared


def read_curve(site: Site, curve_periods: Array, settings: DiagnosticSettings, findings: Findings) -> None:
    """The return value and default interval at every period, and from them the periods of given levels."""
    if not site.fitted:
        raise NoValueError("site_not_fitted", "the model has no fit, so there are no return values or return periods.")
    dense = compute_criteria(site.storms, site.fit, list(curve_periods), 1, site.batches(), settings.confidence)
    value, lower, upper = (dense[name].values[:, 0, 0] for name in ("return_value", "lower", "upper"))
    levels = np.r_[np.nanmax(site.peaks), settings.levels]
    period = return_periods(site.curve, levels)
    # A level is most frequent where the upper bound reaches it.
    shortest = np.minimum(crossing_periods(curve_periods, upper, levels), period)
    longest = np.maximum(crossing_periods(curve_periods, lower, levels), period)
    periods = np.where(np.isnan(site.above_storm_level(levels)), np.nan, [period, shortest, longest])
    drawn = np.geomspace(min(0.5, site.periods[0]), max(site.periods[-1], 10 * site.years), _DRAWN_POINTS)
    findings.values |= {
        "drawn_period": drawn,
        "drawn_curve": site.above_storm_level(site.curve(drawn)),
        "curve": np.array([value, lower, upper]),
        "largest_peak": levels[0],
        "largest_peak_period": periods[:, 0],
        "level_period": periods[:, 1:],
    }
    findings.messages += _without_period(site, levels[1:], periods[0, 1:])


def describe_maximum(site: Site, findings: Findings) -> None:
    """The mode and the percentiles of the largest peak in each return period."""
    if not site.fitted:
        return
    top_of_body = _top_of_body(site)
    mode = np.array([most_probable_maximum(site.curve, period, top_of_body) for period in site.periods])
    percentiles = site.above_storm_level(maximum_percentiles(site.curve, site.periods, PROBABILITIES))
    findings.values |= {"most_probable_maximum": mode, "maximum": percentiles}


def estimate_from_resamples(site: Site, findings: Findings) -> None:
    """The return values by the estimators q1 to q4 and (q3 + q4)/2, from the resampled or drawn parameter sets."""
    if not (site.fitted and site.batches()):
        return
    sets = Model.joined([resampled_model(batch) for batch in site.batches()])
    if is_whitened(sets).any():
        scale, threshold, rate = sets.unwhitened_scale.T, sets.unwhitened_threshold.T, sets.rate.T
    else:
        scale, threshold, rate = sets.scale, sets.threshold, sets.rate.sum(axis=1)
    estimates = return_value_estimates(sets.shape, scale, threshold, rate, site.periods)
    estimates = np.where(estimates > _top_of_body(site), estimates, np.nan)
    estimates[-1] = (estimates[-3] + estimates[-2]) / 2
    findings.values |= {"resampled_estimate": estimates}


def compare_members(site: Site, findings: Findings) -> None:
    """Each member's own return value at the report's leading period, and how far it strays over the site's tile."""
    if len(site.ensemble.models) == 1:
        return
    tile, criteria = site.tile, site.tile.cut(site.results.criteria)
    period = leading_period(criteria)
    locations = np.union1d(spread_locations(criteria.sizes["location"], _MAX_COMPARED), site.location_in_tile)
    peaks = SectorRecord.of(record_of(tile.storms.isel(location=locations)), OMNIDIRECTIONAL)
    models = ensemble_of(tile.fit.isel(location=locations)).models
    values = np.array([return_values(model, peaks, np.array([period]))[0, 0] for model in models])
    changes = 100 * (values / criteria["return_value"].sel(return_period=period, sector="omni").values[locations] - 1)
    findings.values |= {
        "member_return_value": values[:, np.searchsorted(locations, site.location_in_tile)],
        "member_lowest_change": np.fmin.reduce(changes, axis=1),
        "member_highest_change": np.fmax.reduce(changes, axis=1),
        "compared_locations": len(locations),
    }


def _top_of_body(site: Site) -> float:
    """The highest peak that some member does not count as an exceedance. The curve is smooth above it."""
    bodies = [model.body(site.record)[0] for model in site.ensemble.models if np.isfinite(model.shape[0])]
    return float(site.peaks[np.any(bodies, axis=0)].max(initial=site.record.storm_level[0]))


def _without_period(site: Site, levels: Array, periods: Array) -> Iterator[Message]:
    """A note for each named level that has no return period."""
    with_unit = site.quantity.format
    for level in levels[np.isnan(periods)]:
        yield note(
            "level_under_storm_level",
            f"{with_unit(level, 'g')} has no return period: it is under the storm level, "
            f"{with_unit(site.record.storm_level[0])}, where storms were not counted. Lower storms.level.",
        )
    for level in levels[np.isinf(periods)]:
        text = f"the fitted tail does not reach {with_unit(level, 'g')} in {LONGEST_PERIOD:,.0f} years."
        yield note("level_beyond_tail", text)
