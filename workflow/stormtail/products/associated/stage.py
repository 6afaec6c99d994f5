"""The stage of associated values: with each quantity at its return value, the median and range of the others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.attributes import quantity_of
from stormtail.datasets.calibration_variables import add_calibration_uncertainty
from stormtail.products.associated.statistics import (
    Dependence,
    MarginPosterior,
    fitted_events,
    fitted_share,
    logistic_median,
    resampled_values,
)
from stormtail.products.site_loop import (
    Coordinates,
    Findings,
    NeedsError,
    NoValueError,
    SiteStage,
    Variables,
    site_outline,
    stacked,
)
from stormtail.products.site_series import (
    curve_at_ten_metres,
    fitted_sites,
    in_seconds,
    is_without_tide,
    period_kind,
    prior_for,
    series_of,
    source_of,
    wind_height,
)
from stormtail.products.site_waves import MIN_STORMS, SiteWaves
from stormtail.quantities import CURRENT, HMP, HS, NEGATIVE_SURGE, PERIOD, SURGE, WIND, Quantity
from stormtail.stats import logistic
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.inference.bounds import percentile_bounds
from stormtail.stats.waves.period_relation import fit_period_relation
from stormtail.stats.wind_profile import REFERENCE_HEIGHT
from stormtail.wording import years_text

MODELLED = (HS, WIND, CURRENT, SURGE)  # by the conditional model. The period follows Hs
ALL = (HMP, HS, PERIOD, WIND, CURRENT, SURGE, NEGATIVE_SURGE)
STATISTICS = ("median", "5%", "95%", "median_lower", "median_upper", "logistic_median")
_RANGE = (0.05, 0.95)
_MAX_RESAMPLES = 200
_MIN_KNOWN_SHARE = 0.9
_CLEAR_FALL = 0.9  # of the median at the shortest period


@dataclass(frozen=True)
class _Settings:
    primaries: list[str]
    resamples: int
    confidence: float
    seed: int


def site_stage(results: ChainResults, settings: Mapping[str, Any]) -> SiteStage:
    """Set up the analysis of associated values.

    Args:
        results: What the chain gave for the whole region, with the results of the run's other quantities.
        settings: Complete settings, of which `bootstrap` and `seed` are read.

    Returns:
        The stage that makes associated.nc. Where a site's data fall short, its values are NaN and a note says why.
    """
    primaries = [quantity_of(each.criteria).name for each in (results, *results.others.values())]
    bootstrap = settings["bootstrap"]
    chosen = _Settings(primaries, min(bootstrap["resamples"], _MAX_RESAMPLES), bootstrap["level"], settings["seed"])
    coordinates: Coordinates = {
        "primary": (primaries, "quantity that is at its return value", None),
        "other": ([each.name for each in MODELLED], "quantity that goes with the primary", None),
        "statistic": (list(STATISTICS), "statistic of the associated value", None),
    }
    outline = site_outline(results, coordinates, interval_level=chosen.confidence)
    attributes = {"period": period_kind(results)}
    return SiteStage("associated values", partial(_analyse, chosen), _variables(), outline, attributes=attributes)


def _variables() -> Variables:
    by_period, pair = ("primary", "statistic", "return_period"), ("primary", "other")
    return {
        **{each.name: (by_period, f"{each.long_name}, at the primary's return value", each.unit.cf) for each in ALL},
        "slope": (pair, "a of the conditional model: 1 is full dependence, and 0 none", "1"),
        "power": (pair, "b of the conditional model", "1"),
        "fitted_storms": (pair, "storms to which the conditional model was fitted", "1"),
        **{
            f"storm_{each.name}": (("primary", "storm"), f"{each.long_name} at the primary's peaks", each.unit.cf)
            for each in ALL
            if each != PERIOD
        },
    }


def _analyse(settings: _Settings, site: Site, findings: Findings) -> None:
    at_peaks = {primary: others for primary in fitted_sites(site).values() if (others := _at_peaks(site, primary))}
    if not at_peaks:
        raise NeedsError(
            "a second quantity at the storms' peaks: a wind in input.variables, or another of `quantities` whose "
            "record covers the same times"
        )
    if (height := wind_height(site)) != REFERENCE_HEIGHT:
        text = f"as a primary the wind is at {height:g} m, as in its criteria. With any other primary it is at 10 m."
        findings.note("wind_aloft", text)
    if is_without_tide(site):
        findings.note("associated_without_tide", "the associated current has no tide. Add a tidal current to it.")
    rows = {name: Findings(messages=findings.messages) for name in settings.primaries}
    for primary, others in at_peaks.items():
        with findings.attempt(f"values that go with {primary.quantity.word}"):
            _analyse_primary(settings, site, primary, others, rows[primary.quantity.name])
    for name in {name for row in rows.values() for name in row.values}:
        given = {number: row.values[name] for number, row in enumerate(rows.values()) if name in row.values}
        findings.values[name] = stacked(given)


def _at_peaks(site: Site, primary: Site) -> dict[Quantity, Array]:
    """The value of each other quantity at the peak of each of the primary's storms, if it is known at any."""
    same = {SURGE, NEGATIVE_SURGE} if primary.quantity == NEGATIVE_SURGE else {primary.quantity}
    found = {each: _at_peak(site, primary, each) for each in MODELLED if each not in same}
    return {quantity: values for quantity, values in found.items() if np.isfinite(values).any()}


def _at_peak(site: Site, primary: Site, quantity: Quantity) -> Array:
    name = quantity.name
    if name in primary.storms and (source_of(site, name) in (None, primary) or primary.times is None):
        return primary.by_storm(name)[primary.own_storms].astype(float)
    if primary.times is None or (series := series_of(site, name)) is None:
        return np.full(len(primary.own_storms), np.nan)
    return series.at(in_seconds(primary.times[primary.own_storms]))


def _analyse_primary(
    settings: _Settings, site: Site, primary: Site, others: Mapping[Quantity, Array], findings: Findings
) -> None:
    """Find one primary's part of each variable."""
    word, name = primary.quantity.word, primary.quantity.name
    peaks, share = primary.peaks[primary.own_storms], fitted_share(primary.storms_a_year)
    levels = 1 / (primary.storms_a_year * site.periods)
    return_values = primary.criteria["return_value"].isel(sector=0, location=0).reindex(return_period=site.periods)
    given = (levels <= share) & return_values.notnull().values
    if not given.all():
        text = f"no values go with {word} at {years_text(*site.periods[~given])}, since "
        findings.note("primary_too_ordinary", text + "it has no return value there among its largest storms.")
    if not given.any():
        return

    def by_period(values: Array) -> Array:
        table = np.full((len(STATISTICS), len(given)), np.nan)
        table[: len(values), given] = values
        return table

    for other, values in others.items():
        with findings.attempt(f"{other.long_name} that goes with {word}"):
            dependence, margin = _fit(site, primary, other, values, findings)
            widen = partial(
                add_calibration_uncertainty, storms=(source_of(site, other.name) or primary).storms, quantity=other
            )
            found = _statistics(settings, peaks, share, dependence, margin, levels[given], widen)
            _check_fall(word, other, found, findings)
            findings.values |= {
                name: by_period(return_values.values[None, given]),
                other.name: by_period(found),
                f"storm_{name}": peaks,
                f"storm_{other.name}": values,
            }
            fit = {"slope": dependence.slope, "power": dependence.power, "fitted_storms": len(dependence.residuals)}
            for variable, value in fit.items():
                findings.values.setdefault(variable, np.full(len(MODELLED), np.nan))[MODELLED.index(other)] = value
    if HS.name in findings.values:
        period = _period(settings, site, primary, others.get(HS), findings.values[HS.name][:, given])
        findings.values |= {} if period is None else {PERIOD.name: by_period(period)}


def _fit(
    site: Site, primary: Site, other: Quantity, values: Array, findings: Findings
) -> tuple[Dependence, MarginPosterior]:
    """The other's dependence on the primary, and its margin, which its own criteria bound if it has any."""
    peaks, share = primary.peaks[primary.own_storms], fitted_share(primary.storms_a_year)
    count = fitted_events(peaks, values, share).sum()
    if count < MIN_EXCEEDANCES:
        raise NeedsError(f"its value in {MIN_EXCEEDANCES} of the largest {share:.0%} of the storms; {count} have one")
    own, bound = fitted_sites(site).get(other.name), None
    if own is not None and own.quantity == other and own.exceedance_curve is not None:
        bound = curve_at_ten_metres(own, own.exceedance_curve)
    dependence = Dependence.fit(peaks, values, share)
    margin = MarginPosterior.fit(values, primary.storms_a_year, prior_for(site, other), bound)
    if dependence is None or margin is None:
        raise NoValueError(
            "associated_not_fitted",
            f"no {other.long_name} goes with {primary.quantity.word}, since its values at the storms' peaks are too "
            "few or too alike to fit a tail to.",
        )
    if np.isfinite(values).mean() < _MIN_KNOWN_SHARE:
        findings.warn(
            "associated_often_missing",
            f"the {other.long_name} is missing at over {1 - _MIN_KNOWN_SHARE:.0%} of the storm peaks of another "
            "quantity. Its associated values take those storms to be like the rest.",
        )
    return dependence, margin


def _statistics(
    settings: _Settings,
    peaks: Array,
    share: float,
    dependence: Dependence,
    margin: MarginPosterior,
    levels: Array,
    widen: Callable[[list[Array]], list[Array]],
) -> Array:
    """The STATISTICS by level. The range is over all the resamples, so it holds the uncertainty in the fit.

    `widen` adds that of any calibration to the resamples.
    """
    central = margin.central()
    values = central.level(dependence.given(levels))
    median = np.median(values, axis=1)
    picks = random_stream(settings.seed, "associated").integers(len(peaks), size=(settings.resamples, len(peaks)))
    resampled = widen(resampled_values(peaks, margin, share, levels, picks))
    low, high = np.quantile(np.hstack([values, *resampled]), _RANGE, axis=1)
    medians = np.reshape([np.median(each, axis=1) for each in resampled], (-1, len(levels)))
    lower, upper = percentile_bounds(medians, settings.confidence)

    known = np.isfinite(margin.values)
    ranks = logistic.by_rank(np.array([peaks[known], margin.values[known]]))
    logistic_fit = logistic.fit_dependence(ranks, logistic.automatic_threshold(ranks))
    ends = np.minimum(low, median), np.maximum(high, median), np.minimum(lower, median), np.maximum(upper, median)
    return np.array([median, *ends, central.level(logistic_median(levels, logistic_fit))])


def _check_fall(primary: str, other: Quantity, found: Array, findings: Findings) -> None:
    """Warn of a median that falls in rarer storms when the record does not show that it must."""
    median, upper = found[0], found[STATISTICS.index("median_upper")]
    if median[-1] < _CLEAR_FALL * median[0] and 0 < median[0] < upper[-1]:
        findings.warn(
            "associated_fall_in_doubt",
            f"the {other.long_name} that goes with {primary} falls as the return period grows, but the record cannot "
            f"tell that from a rise. For design, take no less than its {other.format(median[0])} of the shortest "
            "period.",
        )


def _period(settings: _Settings, site: Site, primary: Site, storm_hs: Array | None, hs: Array) -> Array | None:
    """The period as a power of Hs, in the primary's largest storms, given the STATISTICS of that Hs.

    Where Hs is the primary, this is the period of design_basis.nc. Elsewhere the spread of Hs adds to the period's own.
    """
    storm_period = _at_peak(site, primary, PERIOD)
    storm_hs = primary.peaks[primary.own_storms] if storm_hs is None else storm_hs
    known = np.where((storm_hs > 0) & (storm_period > 0), storm_period, np.nan)
    used = fitted_events(primary.peaks[primary.own_storms], known, fitted_share(primary.storms_a_year))
    if used.sum() < MIN_STORMS or np.ptp(storm_hs[used]) == 0 or hs[0].min() <= 0:
        return None
    if primary.quantity.series == HS:
        used = np.isin(primary.own_storms, SiteWaves(primary).largest)
    relation, tail = fit_period_relation(storm_hs[used], storm_period[used]), (1 - settings.confidence) / 2
    median = relation.median(hs[0])
    own = [relation.quantile(hs[0], each) for each in _RANGE]
    own += [relation.quantile(hs[0], each, of_median=True) for each in (tail, 1 - tail)]
    from_hs = relation.exponent * np.log(np.nan_to_num(np.maximum(hs[1:5], 0.01) / hs[0], nan=1))
    spread = np.hypot(np.log(own / median), from_hs)
    return np.array([median, *(median * np.exp(spread * [[-1], [1], [-1], [1]]))])
