"""Checks of the storms in time: that they are independent, and that their rate and size are steady."""

import numpy as np

from stormtail.products.diagnostics.site import USUAL_PERIOD, Site
from stormtail.products.diagnostics.statistics.clustering import independence_p_value, intervals_estimate, runs_estimate
from stormtail.products.diagnostics.statistics.trend import FEWEST_YEARS, rate_trend, size_trend
from stormtail.products.diagnostics.verdicts import SIGNIFICANCE, Verdict
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES

_ONE_STORM = 24  # hours: peaks no further apart are taken as one storm
_LEAST_BY_RUNS = 0.85
_LEAST_BY_INTERVALS = 0.6  # seasons alone bring the intervals estimate of independent storms down to 0.7
_LEAST_COVERED = 0.9  # of the span, for a record whose gaps cannot be placed

_STEADY = (
    "The criteria take the climate as steady, so they describe the record's average and not its end. A change of "
    "instrument or of forcing can also cause this. Compare with a run on the later years alone."
)
_TOO_SHORT = Verdict(f"under {FEWEST_YEARS} years have exceedances.")


def check_independence(site: Site, seed: int) -> Verdict:
    """Is each exceedance a storm of its own? If not, correct the return values by the extremal index."""
    count, p_value = int(site.exceeds.sum()), np.nan
    if site.times is not None:
        index = runs_estimate(site.times[site.exceeds].astype("datetime64[s]").astype(float) / 3600, _ONE_STORM)
        clustered = index < _LEAST_BY_RUNS
        close = f"{round((1 - index) * count):,}" if index < 1 else "none"
        evidence = f"{close} of the {count:,} exceedances come within {_ONE_STORM} hours of the one before"
        remedy = "Raise storms.separation, usually to 48, and storms.longest if you lowered it."
    elif is_sorted(site.peaks):
        return Verdict("the peaks have no times, and are sorted by size.")
    else:
        gaps = np.diff(np.flatnonzero(site.exceeds))
        index, p_value = (
            float(intervals_estimate(gaps)),
            independence_p_value(gaps, random_stream(seed, "independence")),
        )
        clustered = index < _LEAST_BY_INTERVALS and p_value <= SIGNIFICANCE
        evidence = f"the {count:,} exceedances {'come in' if clustered else 'show no marked'} runs of rows"
        remedy = (
            "If the rows are sea states, add their times. If they are storms but not in order of time, ignore this."
        )
    if not clustered:
        return Verdict(f"{evidence} (extremal index {index:.2f}).", False, p_value, {"peak_extremal_index": index})
    given, corrected = site.curve(USUAL_PERIOD * np.array([1, index]))
    finding = (
        f"{evidence}, so sea states, not independent storms, were fitted (extremal index {index:.2f}). The criteria "
        "count one storm many times: their return periods are too short and all intervals too narrow. Corrected by "
        f"the index, the {USUAL_PERIOD:g}-year value is {corrected:.2f} m, not {given:.2f} m. {remedy}"
    )
    values = site.given(site.curve(site.periods * index))
    return Verdict(finding, True, p_value, {"peak_extremal_index": index, "corrected_return_value": values})


def check_rate_trend(site: Site) -> Verdict:
    """Does the rate of peaks above the site's own threshold change over the time observed?"""
    if obstacle := _obstacle(site):
        return obstacle
    if (observed := _observed_months(site)) is None:
        return Verdict("the record has gaps, and storm peaks alone do not say when.")
    trend = rate_trend(_exceedance_months(site), *observed)
    if np.isnan(trend.p_value):
        return _TOO_SHORT
    subject, change = f"the rate of storms above {site.own_threshold:.2f} m", 10 * trend.slope
    return Verdict.of_test(
        trend.p_value,
        f"{subject} shows no clear trend ({change:+z.0%} a decade)",
        f"{subject} {'rises' if change > 0 else 'falls'} by {abs(change):.0%} a decade",
        _STEADY,
        rate_trend=change,
    )


def check_size_trend(site: Site) -> Verdict:
    """Does the mean excess over the site's own threshold change?"""
    if obstacle := _obstacle(site):
        return obstacle
    trend = size_trend(_exceedance_months(site), site.own_excesses)
    if np.isnan(trend.p_value):
        return _TOO_SHORT
    subject, change = f"the mean size of storms above {site.own_threshold:.2f} m", 10 * trend.slope
    return Verdict.of_test(
        trend.p_value,
        f"{subject} shows no clear trend ({change:+z.2f} m a decade)",
        f"{subject} {'rises' if change > 0 else 'falls'} by {abs(change):.2f} m a decade",
        _STEADY,
        size_trend=change,
    )


def is_sorted(peaks: Array) -> bool:
    """Whether a table is in order of size, and so says nothing of the order in time."""
    steps = np.diff(peaks[~np.isnan(peaks)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _obstacle(site: Site) -> Verdict | None:
    if site.times is None:
        return Verdict("the peaks have no times.")
    return Verdict("there are too few exceedances.") if site.own_exceeds.sum() < MIN_EXCEEDANCES else None


def _exceedance_months(site: Site) -> Integers:
    assert site.times is not None
    return _months(site.times[site.own_exceeds])


def _months(times: np.ndarray) -> Integers:
    return times.astype("datetime64[M]").astype(np.int64)


def _observed_months(site: Site) -> tuple[Integers, Array] | None:
    """Months from January 1970, which may repeat, and the time observed in each."""
    states = site.sea_states
    if states is not None and states.attrs.get("gaps") != "calm":
        observed = states["hs"].notnull().values.ravel()
        return _months(states["time"].values[observed]), states["duration"].values[observed].astype(float)
    times = (site.storms if states is None else states)["time"].values
    dated = times[~np.isnat(times)].astype("datetime64[D]")
    days = np.arange(dated.min(), dated.max() + 1)
    if states is None and site.years < _LEAST_COVERED * len(days) / 365.25:
        return None
    return _months(days), np.ones(len(days))
