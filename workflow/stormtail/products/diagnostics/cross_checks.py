"""What the prior did at a site, and the fits of common practice, to set beside the criteria."""

import numpy as np
from scipy.special import softmax

from stormtail.chain.fitted_model import fitted_model
from stormtail.chain.site_view import Site
from stormtail.datasets.ensembles import is_bayes, whitened_peaks, without_prior
from stormtail.products.diagnostics.model_checks import observed_months
from stormtail.products.site_loop import Findings
from stormtail.stats.arrays import Array
from stormtail.stats.gp.common_fits import MIN_MAXIMA, gumbel_levels, weibull_levels
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.shape_profile import profile_shapes
from stormtail.stats.model.tails import excesses_end_to_end

CROSS_CHECKS = ("data_alone", "weibull", "gumbel")
SHAPES = np.linspace(-0.89, 0.89, 90)  # at which the densities are given; none is 0

_MIN_OBSERVED_SHARE = 0.5  # of a year, for its largest peak to count


def cross_check(site: Site, findings: Findings) -> None:
    """The return values from the data alone, from a Weibull tail and from a Gumbel fit to the annual maxima."""
    data_alone = np.full(len(site.periods), np.nan)
    if is_bayes(site.fit):
        data_alone = fitted_model(site.storms, without_prior(site.fit)).values(site.periods)[:, 0, 0]
    weibull = weibull_levels(site.peaks[site.own_storms], site.years, site.periods)
    maxima, observed_share = annual_maxima(site)
    # The largest peak of part of a year is that of a shorter time. Levels under a year lie under most of the maxima.
    gumbel = gumbel_levels(maxima, np.where(site.periods >= 1, site.periods / observed_share, np.nan))
    findings.values["cross_check"] = site.above_storm_level(np.array([data_alone, weibull, gumbel]))
    if np.isnan(weibull).all():
        text = f"there is no Weibull cross-check, which needs {MIN_EXCEEDANCES} differing peaks among four a year."
        findings.note("no_weibull", text)
    if len(maxima) < MIN_MAXIMA:
        findings.note("no_gumbel", f"there is no Gumbel cross-check, which needs {MIN_MAXIMA} years of dated storms.")


def annual_maxima(site: Site) -> tuple[Array, float]:
    """The largest peak of each calendar year that was mostly observed, and the mean share of them that was.

    A year with no storm takes the smallest peak on record, since its own largest value was no higher.
    """
    if site.times is None:
        return np.empty(0), 1.0
    known = ~np.isnan(site.peaks)
    peaks, storm_year = site.peaks[known], site.times[known].astype("datetime64[Y]").astype(np.int64)
    shares: np.ndarray
    if (observed := observed_months(site)) is None:  # the gaps cannot be placed, so the years with storms share them
        years = np.unique(storm_year)
        shares = np.ones(len(years))
    else:
        years, position = np.unique(observed[0] // 12, return_inverse=True)
        shares = np.bincount(position, observed[1])
    shares = np.minimum(shares * site.years / shares.sum(), 1)
    counted = shares >= _MIN_OBSERVED_SHARE
    maxima = [peaks[storm_year == year].max(initial=peaks.min()) for year in years[counted]]
    return np.array(maxima), float(shares[counted].mean()) if counted.any() else 1.0


def describe_shape(site: Site, findings: Findings) -> None:
    """The shape's density by the prior, by the site's own peaks and by the posterior, over the members by weight."""
    if not (is_bayes(site.fit) and site.fitted):
        return
    shares, nodes = site.ensemble.shares[:, 0], site.fit["shape_node"].values
    whitened, thresholds = np.vstack(whitened_peaks(site.record, site.fit)), site.fit["member_threshold"].values[:, 0]
    profile = profile_shapes(*excesses_end_to_end(whitened, thresholds, np.ones(len(shares))), SHAPES, MIN_EXCEEDANCES)
    from_data = shares @ np.nan_to_num(softmax(profile.log_likelihood, axis=1))
    posterior = shares @ np.nan_to_num(site.fit["member_probability"].values[:, 0])
    findings.values |= {
        "shape_prior": np.exp(site.prior.log_density(SHAPES)) / (site.prior.shape_spread * np.sqrt(2 * np.pi)),
        "shape_likelihood": from_data / np.diff(SHAPES).mean(),
        "shape_posterior": np.interp(SHAPES, nodes, posterior / np.diff(nodes).mean(), left=0, right=0),
    }
