"""The mean excess, the shape and the 100-year value, over a range of thresholds."""

from dataclasses import replace

import numpy as np

from stormtail.chain.fitted_model import OMNIDIRECTIONAL
from stormtail.chain.site_view import Site
from stormtail.products.diagnostics.own_fit import OwnFit
from stormtail.products.site_loop import Findings, NoValueError
from stormtail.quantities import USUAL_PERIOD
from stormtail.stats.arrays import Array
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.gp.threshold_rules import ThresholdRule
from stormtail.stats.inference.bounds import normal_bounds
from stormtail.stats.inference.profile import profile_table
from stormtail.stats.model.tails import TailRule
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.spatial.space import Space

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
    """The mean excess, shape and 100-year value above a threshold: a row each, of estimate and bounds."""
    excesses = site.peaks[site.peaks > threshold] - threshold
    if len(excesses) < MIN_EXCEEDANCES:  # the largest peaks are equal
        return np.full((3, 3), np.nan)
    mean, error = excesses.mean(), excesses.std(ddof=1) / np.sqrt(len(excesses))
    shape, *_, value = profile_table(excesses, threshold, site.years, np.array([USUAL_PERIOD]), confidence).T
    return np.array([[mean, *normal_bounds(mean, error, confidence)], shape, value])


def _whitened(site: Site, counts: Array) -> dict[str, Array]:
    """The shape and 100-year value of the site alone, whitened as the leading member is, for each count."""
    copies = np.zeros(len(counts), dtype=int)
    record, whitening = site.record.at(copies), site.model.at(copies).whitening
    recipe = replace(site.ensemble.recipes[site.member], threshold=ThresholdRule("gap", counts), tail=TailRule())
    model = recipe.fit(record, Space.unplaced(len(counts)), min_count=3, whitening=whitening)
    values = return_values(model, SectorRecord.of(record, OMNIDIRECTIONAL), np.array([USUAL_PERIOD]))
    return {"scan_whitened_shape": model.shape, "scan_whitened_return_value": values[0, 0]}
