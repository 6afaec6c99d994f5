"""The diagnostics stage: everything about each site, in one Dataset."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from stormtail.datasets.messages import at_site, with_remarks
from stormtail.products.diagnostics.checks import run_checks
from stormtail.products.diagnostics.group import Group, describe_group
from stormtail.products.diagnostics.intervals import compare_intervals
from stormtail.products.diagnostics.layout import blank_diagnostics
from stormtail.products.diagnostics.periods import describe_maximum, estimate_from_resamples, read_curve
from stormtail.products.diagnostics.scan import scan_thresholds
from stormtail.products.diagnostics.series import block_starts, describe_series
from stormtail.products.diagnostics.site import DiagnosticSettings, Findings, Site
from stormtail.products.diagnostics.verdicts import SIGNIFICANCE
from stormtail.stats.arrays import Array

log = logging.getLogger("stormtail")


def diagnose(
    storms: xr.Dataset,
    fit: xr.Dataset,
    criteria: xr.Dataset,
    sites: xr.Dataset,
    settings: DiagnosticSettings,
    batches: Sequence[xr.Dataset] = (),
    sea_states: xr.Dataset | None = None,
) -> xr.Dataset:
    """The content of diagnostics.nc. Without `sea_states`, the checks go by the storm peaks alone."""
    if sea_states is not None and "time" not in sea_states.dims:  # the input held storm peaks
        sea_states = None
    settings = replace(settings, levels=sorted(settings.levels))
    diagnostics = blank_diagnostics(criteria, sites, np.array(settings.levels, dtype=float), block_starts(sea_states))
    group = Group(storms, fit, settings)
    notes, warnings = [], []
    for row, (name, location) in enumerate(zip(sites["site"].values, sites["location_index"].values, strict=True)):
        site = site_at(location, storms, fit, criteria, batches, sea_states)
        for findings in _examine(site, group, location, diagnostics["curve_period"].values, settings):
            for variable, values in findings.values.items():
                diagnostics[variable].values[row] = values
            notes += [f"{at_site(str(name))} {line}" for line in findings.notes]
            warnings += [f"{at_site(str(name))} {line}" for line in findings.warnings]
    diagnostics = diagnostics.assign_attrs(confidence=settings.confidence, significance=SIGNIFICANCE)
    return with_remarks(diagnostics, notes=notes, warnings=warnings)


def site_at(
    location: int,
    storms: xr.Dataset,
    fit: xr.Dataset,
    criteria: xr.Dataset,
    batches: Sequence[xr.Dataset] = (),
    sea_states: xr.Dataset | None = None,
) -> Site:
    """Read one location's part of each result."""

    def cut(dataset: xr.Dataset) -> xr.Dataset:
        return dataset.isel(location=slice(location, location + 1)).compute()

    series = None if sea_states is None else cut(sea_states[["hs", "duration"]])
    return Site(cut(storms), cut(fit), cut(criteria), [cut(batch) for batch in batches], series)


def _examine(
    site: Site, group: Group, location: int, curve_periods: Array, settings: DiagnosticSettings
) -> Iterator[Findings]:
    if np.isnan(site.peaks).all():
        yield Findings({"finding": "The site has no storm peaks."}, ["there are no storm peaks to examine."])
        return
    parts: dict[str, Callable[[], Findings]] = {
        "comparison of intervals": partial(compare_intervals, site, group, settings),
        "return-level curve": partial(read_curve, site, curve_periods, settings),
        "distribution of the maximum": partial(describe_maximum, site),
        "estimates q1 to q4": partial(estimate_from_resamples, site),
        "scan of thresholds": partial(scan_thresholds, site, settings),
        "checks of the model": partial(run_checks, site, settings.seed),
        "extremal index": partial(describe_series, site),
        "correlation with other locations": partial(describe_group, group, location),
    }
    for what, part in parts.items():
        try:
            yield part()
        except Exception as error:  # the criteria stand without a diagnostic, and the user is told which is missing
            log.debug("The %s failed.", what, exc_info=True)
            cause = f"{type(error).__name__}: {error}"
            yield Findings(warnings=[f"the {what} could not be worked out ({cause}). The criteria are not affected."])
