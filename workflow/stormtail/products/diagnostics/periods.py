"""The criteria's own model, read in other ways: its whole curve, the T-year maximum, and periods from levels."""

from collections.abc import Iterator

import numpy as np

from stormtail.chain.criteria import compute_criteria
from stormtail.chain.maxima import PROBABILITIES
from stormtail.datasets.ensembles import resampled_model
from stormtail.products.diagnostics.site import DiagnosticSettings, Findings, Site, is_whitened
from stormtail.stats.arrays import Array
from stormtail.stats.inference.predictive import directional_estimates, return_value_estimates
from stormtail.stats.model.models import Model
from stormtail.stats.returns.return_curves import (
    LONGEST_PERIOD,
    crossing_periods,
    maximum_percentiles,
    most_probable_maximum,
    return_periods,
)


def read_curve(site: Site, curve_periods: Array, settings: DiagnosticSettings) -> Findings:
    """The return value and default interval at every period, and from them the periods of given levels."""
    if not site.fitted:
        return Findings(notes=["the model has no fit, so there are no return values or return periods."])
    dense = compute_criteria(site.storms, site.fit, list(curve_periods), 1, site.batches, settings.confidence)
    value, lower, upper = (dense[name].values[:, 0, 0] for name in ("return_value", "lower", "upper"))
    levels = np.r_[np.nanmax(site.peaks), settings.levels]
    period = return_periods(site.curve, levels)
    # A level is most frequent where the upper limit reaches it.
    shortest = np.minimum(crossing_periods(curve_periods, upper, levels), period)
    longest = np.maximum(crossing_periods(curve_periods, lower, levels), period)
    periods = np.where(np.isnan(site.given(levels)), np.nan, [period, shortest, longest])
    values = {
        "curve": np.array([value, lower, upper]),
        "largest_peak": levels[0],
        "largest_peak_period": periods[:, 0],
        "level_period": periods[:, 1:],
    }
    return Findings(values, notes=list(_without_period(site, levels[1:], periods[0, 1:])))


def describe_maximum(site: Site) -> Findings:
    """The mode and the percentiles of the largest peak in each return period."""
    if not site.fitted:
        return Findings()
    mode = np.array([most_probable_maximum(site.curve, period, site.top_of_body) for period in site.periods])
    percentiles = site.given(maximum_percentiles(site.curve, site.periods, PROBABILITIES))
    return Findings({"most_probable_maximum": mode, "maximum": percentiles})


def estimate_from_resamples(site: Site) -> Findings:
    """q1 to q4 and (q3 + q4)/2."""
    if not (site.fitted and site.batches):
        return Findings()
    by_parameter = zip(*(resampled_model(batch).arrays for batch in site.batches), strict=True)
    sets = Model.of(*map(np.concatenate, by_parameter))
    if is_whitened(sets).any():
        estimates = directional_estimates(sets, site.periods)
    else:
        estimates = return_value_estimates(sets.shape, sets.scale, sets.threshold, sets.rate.sum(1), site.periods)
    estimates = np.where(estimates > site.top_of_body, estimates, np.nan)
    estimates[-1] = (estimates[-3] + estimates[-2]) / 2
    return Findings({"resampled_estimate": estimates})


def _without_period(site: Site, levels: Array, periods: Array) -> Iterator[str]:
    for level in levels[np.isnan(periods)]:
        yield (
            f"{level:g} m has no return period: it is under the storm level, {site.record.storm_level[0]:.2f} m, where "
            "storms were not counted. Lower storms.level."
        )
    for level in levels[np.isinf(periods)]:
        yield f"the fitted tail does not reach {level:g} m in {LONGEST_PERIOD:,.0f} years."
