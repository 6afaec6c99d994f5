"""Checks that the model suits the site's peaks. Where models are averaged, tests of the tail take the leading one."""

from dataclasses import replace

import numpy as np

from stormtail.products.diagnostics.intervals import profile_table
from stormtail.products.diagnostics.site import USUAL_PERIOD, Site, is_whitened
from stormtail.products.diagnostics.statistics.goodness import (
    FEWEST_DIRECTIONS,
    direction_effect,
    direction_p_value,
    given_tail_p_value,
    pareto_p_value,
    unround,
)
from stormtail.products.diagnostics.verdicts import SIGNIFICANCE, Verdict
from stormtail.stats.arrays import random_stream
from stormtail.stats.returns.return_curves import return_periods

_NO_MAXIMUM = Verdict("the likelihood of the site's exceedances alone has no maximum.")


def check_pareto(site: Site, seed: int) -> Verdict:
    """Does one GP fit the exceedances, whitened if the model is?"""
    rng = random_stream(seed, "goodness of fit")
    unrounded = replace(site.record, peaks=unround(site.peaks, rng)[None])
    values = site.model.whitening.apply(unrounded)[0]
    # Measured from the lowest exceedance, since rounding blurs where the threshold lies.
    lowest, *others = np.sort(values[~np.isnan(values)])[-site.exceeds.sum() :]
    p_value = pareto_p_value(np.array(others) - lowest, rng)
    if np.isnan(p_value):
        return _NO_MAXIMUM
    subject = f"the {site.exceeds.sum():,} {_kind(site)}exceedances"
    return Verdict.of_test(
        p_value,
        f"one generalised Pareto tail fits {subject}",
        f"one generalised Pareto tail does not fit {subject}",
        "The threshold may be too low, or two kinds of storm mixed. Look at the QQ plot, and try a higher threshold.",
    )


def check_direction(site: Site) -> Verdict:
    """Do the excesses depend on direction? How often the threshold is passed may, since the rate allows for it."""
    direction = site.record.direction[0]
    p_value = direction_p_value(site.whitened_peaks[site.exceeds], direction[site.exceeds])
    shares = {"direction_share": direction_effect(site.peaks, direction)[0]}
    if np.isnan(direction).all():
        return Verdict("the record has no directions.")
    if np.isnan(p_value):
        return Verdict(f"under {FEWEST_DIRECTIONS} exceedances have a direction, or all have the same.", values=shares)
    remedy = "Set whitening.mode to auto or fixed, with a threshold that is not in metres."
    if whitened := is_whitened(site.model)[0]:
        shares["whitened_direction_share"] = direction_effect(site.whitened_peaks, direction)[0]
        remedy = "Look at the whitened peaks by direction, and try whitening.mode: fixed with less smoothing."
    subject = f"the size of the {_kind(site)}exceedances"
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
    p_value = given_tail_p_value(excesses, site.model.shape[0], site.model.scale[0])
    if np.isnan(p_value):
        return _NO_MAXIMUM
    subject = "the tail that was fitted together with other locations"
    return Verdict.of_test(
        p_value,
        f"{subject} suits the site's exceedances",
        f"{subject} does not suit the site's exceedances",
        "The site may be more sheltered or more exposed than they are. Compare with fit.model: single.",
    )


def check_largest_peak(site: Site) -> Verdict:
    """Would the model put so high a peak in a record of this length?"""
    largest = np.nanmax(site.peaks)
    period = return_periods(site.curve, np.array([largest]))[0]
    subject = f"the largest peak, {largest:.2f} m,"
    rarity = f"has a return period of {period:,.0f} years" if np.isfinite(period) else "is beyond the fitted tail"
    chance = float(-np.expm1(-site.years / period))
    return Verdict.of_test(
        chance,
        f"{subject} {rarity}, and so a chance of {chance:.0%} in {site.years:.3g} years",
        f"{subject} {rarity}, which is not plausible in {site.years:.3g} years",
        "Either that peak is false, or the values for long return periods are too low.",
    )


def check_own_fit(site: Site) -> Verdict:
    """Is the 100-year value one that the site's own peaks allow?"""
    if site.own_tail is None:
        return Verdict("the site's own peaks have no fit.")
    period = np.array([USUAL_PERIOD])
    value, (own, lower, upper) = site.curve(period)[0], profile_table(site, period, 1 - SIGNIFICANCE)[:, -1]
    if np.isnan(value + own):
        return Verdict(f"the {USUAL_PERIOD:g}-year value lies under the threshold.")
    failed = not lower <= value <= upper
    finding = (
        f"the {USUAL_PERIOD:g}-year value, {value:.2f} m, lies {'outside' if failed else 'within'} the "
        f"{1 - SIGNIFICANCE:.0%} profile interval of the site's own unwhitened fit, {lower:.2f} to {upper:.2f} m."
    )
    remedy = " Compare with fit.model: single, fit.estimator: ml and whitening.mode: none before relying on it."
    return Verdict(finding + remedy if failed else finding, failed)


def _kind(site: Site) -> str:
    return "whitened " if is_whitened(site.model)[0] else ""
