"""The mean excess, the shape and the 100-year value, over a range of thresholds."""

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.products.diagnostics.own_fit import OwnFit
from stormtail.products.site_loop import Findings, NoValueError
from stormtail.quantities import USUAL_PERIOD
from stormtail.stats.arrays import Array
from stormtail.stats.direction.rate import fit_rate
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.gp.estimators import fit_rows
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES, return_level
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.inference.limits import normal_limits
from stormtail.stats.inference.profile import likelihood_edge
from stormtail.stats.model.models import Model, exceedances_by_bin
from stormtail.stats.returns.return_values import SectorRecord, return_values

SCAN_STEPS = 30


def scan_thresholds(site: Site, own: OwnFit, confidence: float, findings: Findings) -> None:
    """Fit the site alone at thresholds from its storm level up to the highest that leaves enough exceedances."""
    most = max(int(np.sum(site.peaks > site.record.storm_level[0])), len(own.excesses))
    if most <= MIN_EXCEEDANCES:
        raise NoValueError("too_few_to_scan", "there are too few storms to try other thresholds.")
    # Even in the root of the count: a compromise between even in metres and even in storms.
    counts = np.round(np.linspace(most**0.5, MIN_EXCEEDANCES**0.5, SCAN_STEPS) ** 2)
    thresholds = ThresholdRule("gap", counts).apply(np.tile(site.peaks, (SCAN_STEPS, 1)))
    rows = np.stack([_above(site, threshold, confidence) for threshold in thresholds], axis=-1)
    findings.values |= {
        "scan_threshold": thresholds,
        "scan_exceedances": (site.peaks > thresholds[:, None]).sum(axis=1),
        **dict(zip(("scan_mean_excess", "scan_shape", "scan_return_value"), rows, strict=True)),
    }
    if site.whitened:
        findings.values |= _whitened(site, counts)


def _above(site: Site, threshold: float, confidence: float) -> Array:
    """The mean excess, shape and 100-year value above a threshold: a row each, of estimate and limits."""
    excesses = site.peaks[site.peaks > threshold] - threshold
    rows = np.full((3, 3), np.nan)
    if len(excesses) < MIN_EXCEEDANCES:  # the largest peaks are equal
        return rows
    error = excesses.std(ddof=1) / np.sqrt(len(excesses))
    rows[0] = excesses.mean(), *normal_limits(excesses.mean(), error, confidence)
    fit, (shapes, scales) = fit_rows(excesses), likelihood_edge(excesses, confidence)
    rows[1] = fit.shape, shapes.min(), shapes.max()
    if (expected := len(excesses) / site.years * USUAL_PERIOD) >= 1:
        levels = return_level(shapes, scales, threshold, expected)
        rows[2] = return_level(fit.shape, fit.scale, threshold, expected), levels.min(), levels.max()
    return rows


def _whitened(site: Site, counts: Array) -> dict[str, Array]:
    """The shape and 100-year value of the site alone, whitened as the leading member is, for each count."""
    copies = np.zeros(len(counts), dtype=int)
    record, whitening = site.record.at(copies), site.model.at(copies).whitening
    whitened = whitening.apply(record)
    threshold = ThresholdRule("gap", counts).apply(whitened)
    fits = [fit_rows(site.whitened_peaks[site.whitened_peaks > level] - level) for level in threshold]
    shape, scale, status = (np.array([getattr(fit, name) for fit in fits]) for name in ("shape", "scale", "status"))
    penalty = site.ensemble.recipes[0].rate_penalty
    rate = fit_rate(exceedances_by_bin(record, whitened, threshold), record.years, penalty)
    model = Model(whitening, threshold, rate, shape, scale, status)
    values = return_values(model, SectorRecord.of(record, Sectors.parse(1)), np.array([USUAL_PERIOD]))
    return {"scan_whitened_shape": shape, "scan_whitened_return_value": values[0, 0]}
