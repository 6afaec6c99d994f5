"""Checks that the model suits a site's peaks, and that its storms are independent and steady in time.

Where models are averaged, the tests of the tail take `Site.model`. No p-value depends on the prior for the shape.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stormtail.chain.site_view import Site
from stormtail.datasets.ensembles import ensemble_of, is_bayes, without_prior
from stormtail.products.diagnostics import statistics
from stormtail.products.diagnostics.own_fit import OwnFit
from stormtail.products.site_loop import Findings
from stormtail.quantities import USUAL_PERIOD
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.inference.profile import profile_table
from stormtail.stats.returns.return_curves import return_periods

_TRENDS = ("rate_trend", "size_trend")
CHECKS = ("independence", "pareto", "direction", "shared_tail", "largest_peak", "own_fit", *_TRENDS)
SIGNIFICANCE = 0.01  # at 5%, one sound site in four would get a warning from one test or another
_UNUSUAL = 0.05  # a largest peak with a p-value under this passes, but is worth a look
_STORM_HOURS = 24  # peaks no further apart are taken as one storm
_MIN_INDEX_BY_RUNS = 0.85
_MIN_INDEX_BY_INTERVALS = 0.6  # seasons alone bring the intervals estimate of independent storms down to 0.7
_MIN_OBSERVED_SHARE = 0.9  # of the span, for a record whose gaps cannot be placed
_STEADY = (
    "The criteria take the climate as steady, so they describe the record's average and not its end. A change of "
    "instrument or of forcing can also cause this. Compare with a run on the later years alone."
)


@dataclass(frozen=True)
class Verdict:
    """A check's outcome, in words for a table and a warning alike. `failed` is None if it could not be made."""

    text: str
    failed: bool | None = None
    p_value: float = np.nan
    values: Mapping[str, ArrayLike] = field(default_factory=dict)

    @classmethod
    def of_test(cls, p_value: float, passed: str, failed: str, remedy: str, **values: ArrayLike) -> Self:
        """The verdict of a test: the text `passed`, or else `failed` with the p-value and the `remedy`."""
        if p_value > SIGNIFICANCE:
            return cls(f"{passed}.", False, p_value, values)
        evidence = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
        return cls(f"{failed} ({evidence}). {remedy}", True, p_value, values)


def run_checks(site: Site, own: OwnFit, seed: int, findings: Findings) -> None:
    """Make every check, and warn of those that fail."""
    by_name = _check_model(site, own, seed) | check_trends(site, own)
    verdicts = [by_name[name] for name in CHECKS]
    findings.values |= {
        "finding": np.array([each.text[0].upper() + each.text[1:] for each in verdicts], dtype=object),
        "failed": np.array([each.failed for each in verdicts], dtype=float),
        "p_value": np.array([each.p_value for each in verdicts]),
    }
    for name, verdict in zip(CHECKS, verdicts, strict=True):
        findings.values |= verdict.values
        if verdict.failed:
            findings.warn(f"{name}_check_failed", verdict.text)


def _check_model(site: Site, own: OwnFit, seed: int) -> dict[str, Verdict]:
    if not site.fitted:
        return dict.fromkeys(CHECKS, Verdict("the site has no fit."))
    independence = check_independence(site, seed)
    if independence.failed:
        return dict.fromkeys(CHECKS, Verdict("this test needs independent storms.")) | {"independence": independence}
    return {
        "independence": independence,
        "pareto": check_pareto(site, seed),
        "direction": check_direction(site),
        "shared_tail": check_shared_tail(site),
        "largest_peak": check_largest_peak(site, own),
        "own_fit": check_own_fit(site, own),
    }


_NO_MAXIMUM = Verdict("the likelihood of the site's exceedances alone has no maximum.")


def check_pareto(site: Site, seed: int) -> Verdict:
    """Does one GP fit the exceedances, adjusted for direction if the model is?"""
    rng = random_stream(seed, "goodness of fit")
    unrounded = replace(site.record, peaks=statistics.unround(site.peaks, rng)[None])
    values = site.model.whitening.apply(unrounded)[0]
    # Measured from the lowest exceedance, since rounding blurs where the threshold lies.
    lowest, *others = np.sort(values[~np.isnan(values)])[-site.exceeds.sum() :]
    p_value = statistics.pareto_p_value(np.array(others) - lowest, rng)
    if np.isnan(p_value):
        return _NO_MAXIMUM
    subject = f"the {site.exceeds.sum():,} {_exceedances(site)}"
    return Verdict.of_test(
        p_value,
        f"one generalised Pareto tail fits {subject}",
        f"one generalised Pareto tail does not fit {subject}",
        "The threshold may be too low, or two kinds of storm mixed. Look at the QQ plot, and try a higher threshold.",
    )


def check_direction(site: Site) -> Verdict:
    """Do the excesses depend on direction? How often the threshold is exceeded may, since the rate allows for it."""
    direction = site.record.direction[0]
    p_value = statistics.direction_p_value(site.whitened_peaks[site.exceeds], direction[site.exceeds])
    shares = {"direction_share": statistics.direction_effect(site.peaks, direction)[0]}
    if np.isnan(direction).all():
        return Verdict("the record has no directions.")
    if np.isnan(p_value):
        return Verdict(
            f"under {statistics.MIN_DIRECTIONS} exceedances have a direction, or all have the same.", values=shares
        )
    remedy = f"Set whitening.mode to auto or fixed, with a threshold that is not in {site.quantity.unit.name}."
    if whitened := site.whitened:
        shares["whitened_direction_share"] = statistics.direction_effect(site.whitened_peaks, direction)[0]
        remedy = "Look at the peaks adjusted for direction, and try whitening.mode: fixed with less smoothing."
    subject = f"the size of the {_exceedances(site)}"
    return Verdict.of_test(
        p_value,
        f"{subject} shows no clear dependence on direction",
        f"{subject} {'still depends' if whitened else 'depends'} on direction",
        f"The sectors share one tail, so the values of some are too high and of others too low. {remedy}",
        **shares,
    )


def check_shared_tail(site: Site) -> Verdict:
    """Does a tail that was fitted with other locations suit this one?"""
    if site.fit.attrs["model"] == "single":
        return Verdict("the site is fitted alone.")
    excesses = site.whitened_peaks[site.exceeds] - site.model.threshold[0]
    # Without the prior, which would otherwise be blamed on the other locations.
    model = ensemble_of(without_prior(site.fit)).models[site.member]
    p_value = statistics.given_tail_p_value(excesses, model.shape[0], model.scale[0])
    if np.isnan(p_value):
        return _NO_MAXIMUM
    subject = "the tail that was fitted together with other locations"
    return Verdict.of_test(
        p_value,
        f"{subject} suits the site's exceedances",
        f"{subject} does not suit the site's exceedances",
        "The site may be more sheltered or more exposed than they are. Compare with fit.model: single.",
    )


def check_largest_peak(site: Site, own: OwnFit) -> Verdict:
    """Would the site's other storms lead one to expect so high a peak? The criteria cannot say: they have seen it."""
    largest = np.nanmax(site.peaks)
    subject = f"the largest peak, {site.quantity.format(largest)},"
    remedy = "Either that peak is false, or the values for long return periods are too low."
    testable = len(own.excesses) >= MIN_EXCEEDANCES and np.ptp(np.sort(own.excesses)[:-1]) > 0
    p_value = statistics.largest_p_value(own.excesses) if testable else np.nan
    if np.isinf(return_periods(site.curve, np.array([largest]))[0]):
        return Verdict(f"{subject} is beyond the fitted tail. {remedy}", True, p_value)
    if not testable:
        return Verdict("too few of the site's own exceedances differ.")
    others = f"the other {len(own.excesses) - 1:,} peaks above {site.quantity.format(own.threshold)}"
    return Verdict.of_test(
        p_value,
        f"{subject} is {'plausible' if p_value > _UNUSUAL else 'unusually high, though possible,'} beside {others}",
        f"{subject} is not plausible beside {others}",
        f"{remedy} If it is true, keep it: it may be of another kind of storm.",
    )


def check_own_fit(site: Site, own: OwnFit) -> Verdict:
    """Is the 100-year value one that the site's own peaks allow?"""
    if own.tail is None:
        return Verdict("the site's own peaks have no fit.")
    period = np.array([USUAL_PERIOD])
    alone, lower, upper = profile_table(own.excesses, own.threshold, site.years, period, 1 - SIGNIFICANCE)[:, -1]
    value = site.curve(period)[0]
    if np.isnan(value + alone):
        return Verdict(f"the {USUAL_PERIOD:g}-year value lies under the threshold.")
    failed = not lower <= value <= upper
    text = (
        f"the {USUAL_PERIOD:g}-year value, {site.quantity.format(value)}, lies {'outside' if failed else 'within'} the "
        f"{1 - SIGNIFICANCE:.0%} profile interval of the site's own fit with no adjustment for direction, "
        f"{lower:.2f} to {site.quantity.format(upper)}."
    )
    remedy = " Compare with fit.model: single, fit.estimator: ml and whitening.mode: none before relying on it."
    if is_bayes(site.fit):
        remedy = f" If the value from the data alone lies within, fit.shape_prior may not suit this sea.{remedy}"
    return Verdict(text + remedy if failed else text, failed)


def _exceedances(site: Site) -> str:
    return "exceedances adjusted for direction" if site.whitened else "exceedances"


def check_independence(site: Site, seed: int) -> Verdict:
    """Is each exceedance a storm of its own? If not, correct the return values by the extremal index."""
    count, p_value = int(site.exceeds.sum()), np.nan
    if site.times is not None:
        hours = site.times[site.exceeds].astype("datetime64[s]").astype(float) / 3600
        index = statistics.runs_estimate(hours, _STORM_HOURS)
        clustered = index < _MIN_INDEX_BY_RUNS
        close = f"{round((1 - index) * count):,}" if index < 1 else "none"
        evidence = f"{close} of the {count:,} exceedances come within {_STORM_HOURS} hours of the one before"
        remedy = "Raise storms.separation, usually to 48, and storms.longest if you lowered it."
    elif is_sorted(site.peaks):
        return Verdict("the peaks have no times, and are sorted by size.")
    else:
        gaps = np.diff(np.flatnonzero(site.exceeds))
        index = float(statistics.intervals_estimate(gaps))
        p_value = statistics.independence_p_value(gaps, random_stream(seed, "independence"))
        clustered = index < _MIN_INDEX_BY_INTERVALS and p_value <= SIGNIFICANCE
        evidence = f"the {count:,} exceedances {'come in' if clustered else 'show no marked'} runs of rows"
        remedy = (
            "If the rows are sea states, add their times. If they are storms but not in order of time, ignore this."
        )
    if not clustered:
        return Verdict(f"{evidence} (extremal index {index:.2f}).", False, p_value, {"peak_extremal_index": index})
    given, corrected = site.curve(USUAL_PERIOD * np.array([1, index]))
    text = (
        f"{evidence}, so sea states, not independent storms, were fitted (extremal index {index:.2f}). The criteria "
        "count one storm many times: their return periods are too short and all intervals too narrow. Corrected by "
        f"the index, the {USUAL_PERIOD:g}-year value is {site.quantity.format(corrected)}, not "
        f"{site.quantity.format(given)}. {remedy}"
    )
    values = site.above_storm_level(site.curve(site.periods * index))
    return Verdict(text, True, p_value, {"peak_extremal_index": index, "corrected_return_value": values})


def check_trends(site: Site, own: OwnFit) -> dict[str, Verdict]:
    """Do the rate of peaks above the site's own threshold, and their mean excess, change over the time observed?"""
    if site.times is None:
        return dict.fromkeys(_TRENDS, Verdict("the peaks have no times."))
    if own.exceeds.sum() < MIN_EXCEEDANCES:
        return dict.fromkeys(_TRENDS, Verdict("there are too few exceedances."))
    months, storms = _months(site.times[own.exceeds]), f"storms above {site.quantity.format(own.threshold)}"
    rate = Verdict("the record has gaps, and storm peaks alone do not say when.")
    if (observed := observed_months(site)) is not None:
        rate = _of_trend("rate_trend", statistics.rate_trend(months, *observed), f"the rate of {storms}", ".0%", format)
    trend = statistics.size_trend(months, own.excesses)
    size = _of_trend("size_trend", trend, f"the mean size of {storms}", ".2f", site.quantity.format)
    return {"rate_trend": rate, "size_trend": size}


def _of_trend(name: str, trend: statistics.Trend, subject: str, places: str, text: Callable[..., str]) -> Verdict:
    """The verdict on a trend, with its change in a decade as the variable `name`. `text` formats that to `places`."""
    if np.isnan(trend.p_value):
        return Verdict(f"under {statistics.MIN_YEARS} years have exceedances.")
    change = 10 * trend.slope
    return Verdict.of_test(
        trend.p_value,
        f"{subject} shows no clear trend ({text(change, f'+z{places}')} a decade)",
        f"{subject} {'rises' if change > 0 else 'falls'} by {text(abs(change), places)} a decade",
        _STEADY,
        **{name: change},
    )


def is_sorted(peaks: Array) -> bool:
    """Whether a table is in order of size, and so says nothing of the order in time."""
    steps = np.diff(peaks[~np.isnan(peaks)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _months(times: np.ndarray) -> Integers:
    return times.astype("datetime64[M]").astype(np.int64)


def observed_months(site: Site) -> tuple[Integers, Array] | None:
    """Months from January 1970, which may repeat, and the time observed in each. None if gaps cannot be placed."""
    states = site.sea_states
    if states is not None and states.attrs.get("gaps") != "calm":
        observed = ~np.isnan(site.series(site.quantity.series.name))
        return _months(states["time"].values[observed]), site.series("duration")[observed].astype(float)
    times = (site.storms if states is None else states)["time"].values
    dated = times[~np.isnat(times)].astype("datetime64[D]")
    days = np.arange(dated.min(), dated.max() + 1)
    if states is None and site.years < _MIN_OBSERVED_SHARE * len(days) / 365.25:
        return None
    return _months(days), np.ones(len(days))
