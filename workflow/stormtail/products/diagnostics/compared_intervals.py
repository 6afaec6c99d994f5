"""The classical intervals, to stand beside the default one.

They are defined for one GP fitted by ML, so they are of the site's own fit, and for `fit.model: regional` of
the unwhitened pool. The default interval is of the model that gave the criteria.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from stormtail.chain.site_view import Site
from stormtail.datasets.messages import Message, note
from stormtail.products.diagnostics.own_fit import Group, OwnFit
from stormtail.products.site_loop import Findings
from stormtail.stats.arrays import Array, random_stream
from stormtail.stats.gp.pareto import REGULAR_SHAPE
from stormtail.stats.inference.pooled_tail import storm_intervals
from stormtail.stats.inference.profile import profile_table
from stormtail.stats.inference.tail_intervals import (
    Tail,
    TailIntervals,
    asymptotic_intervals,
    parametric_intervals,
    studentised_intervals,
)

METHODS = ("default", "asymptotic", "profile", "parametric", "storm_wise", "pooled_independent", "pooled_storm_wise")
BOUNDS = ("estimate", "lower", "upper")

# The columns of a method's table, whose rows are the BOUNDS.
_COLUMNS: dict[str, int | slice] = {"shape": 0, "scale": 1, "end_point": 2, "return_value": slice(3, None)}
_STUDENTISED = {"parametric": "parametric", "storm_wise": "storm-wise", "pooled_storm_wise": "pool's storm-wise"}


def compare_intervals(site: Site, own: OwnFit, group: Group, findings: Findings) -> None:
    """Shape, scale, end point and return values, each by every method that applies."""
    table = np.full((len(METHODS), len(BOUNDS), 3 + len(site.periods)), np.nan)
    omni = site.criteria.isel(sector=0, location=0)
    table[0, :, 3:] = [omni[name].values for name in ("return_value", "lower", "upper")]
    if "predictive" in omni:
        findings.values["predictive"] = omni["predictive"].values
    found, confidence = dict([*_of_own_fit(site, own, group), *_of_pool(site, own, group)]), group.settings.confidence
    tables = {method: _table(intervals) for method, intervals in found.items()}
    if own.tail is not None:
        tables["profile"] = profile_table(own.excesses, own.threshold, site.years, site.periods, confidence)
    for method, rows in tables.items():
        rows[1:, 2] = np.maximum(rows[1:, 2], np.nanmax(site.peaks))  # the end point is no lower than a peak
        rows[:, 3:] = np.where(np.isnan(site.above_storm_level(rows[0, 3:])), np.nan, rows[:, 3:])
        table[METHODS.index(method)] = rows
    findings.values |= {name: table[..., column] for name, column in _COLUMNS.items()}
    findings.values |= {"own_threshold": own.threshold, "own_exceedances": len(own.excesses)}
    findings.messages += [*_limitations(site, own, table[METHODS.index("profile")]), *_irregular(found)]


def _of_own_fit(site: Site, own: OwnFit, group: Group) -> Iterator[tuple[str, TailIntervals]]:
    if (tail := own.tail) is None:
        return
    periods, confidence = site.periods, group.settings.confidence
    yield "asymptotic", asymptotic_intervals(tail, periods, confidence)
    if group.settings.resamples:
        picks, rng = group.picks, random_stream(group.settings.seed, "parametric interval")
        yield "parametric", parametric_intervals(tail, periods, confidence, len(picks), rng)
        yield "storm_wise", storm_intervals(site.record.peaks, own.threshold, site.years, picks, periods, confidence)


def _of_pool(site: Site, own: OwnFit, group: Group) -> Iterator[tuple[str, TailIntervals]]:
    if site.fit.attrs["model"] != "regional" or not site.fitted or not np.isfinite(group.pooled_tail.shape):
        return

    def at_site(pooled: Tail, exceedances: Array | int) -> Tail:
        scale = pooled.scale * site.record.size[0]
        return replace(pooled, scale=scale, threshold=own.threshold, rate=exceedances / site.years)

    tail = at_site(group.pooled_tail, len(own.excesses))
    yield "pooled_independent", asymptotic_intervals(tail, site.periods, group.settings.confidence)
    if group.settings.resamples:
        resampled = at_site(group.pooled_resamples, own.exceeds[group.picks].sum(axis=1))
        yield "pooled_storm_wise", studentised_intervals(tail, resampled, site.periods, group.settings.confidence)


def _table(intervals: TailIntervals) -> Array:
    columns = [getattr(intervals, name) for name in _COLUMNS]
    return np.array([np.hstack([getattr(each, bound) for each in columns]) for bound in BOUNDS])


def _irregular(found: Mapping[str, TailIntervals]) -> Iterator[Message]:
    """A note for each studentised interval that had to adjust or drop resamples."""
    for method, intervals in found.items():
        if intervals.raised or intervals.failed:
            yield note(
                "irregular_resamples",
                f"{intervals.raised:,} of the resamples for the {_STUDENTISED[method]} studentised interval had a "
                f"shape under {REGULAR_SHAPE} and took their standard error at that shape, and {intervals.failed:,} "
                "had no fit and were left out.",
            )


def _limitations(site: Site, own: OwnFit, profile: Array) -> Iterator[Message]:
    """Notes on what the site's own peaks cannot tell."""
    if (tail := own.tail) is None:
        yield note(
            "no_own_fit",
            f"no tail can be fitted by maximum likelihood to its own {len(own.excesses)} exceedances, so there "
            "are no asymptotic, profile or studentised intervals of its own fit.",
        )
        return
    estimate, _, upper = profile
    if np.isinf(upper[2]):
        yield note(
            "unbounded_end_point",
            "the site's own peaks do not bound the upper end point from above: the profile interval of the shape "
            f"reaches {upper[0]:+.2f}, and only a negative shape has an end point.",
        )
    if (loose := upper[3:] > 2 * estimate[3:]).any():
        yield note(
            "loose_own_fit",
            f"the site's own peaks hardly bound the return value from above: from {site.periods[loose][0]:,g} years "
            "the profile's upper bound is over twice the value.",
        )
    if tail.shape < REGULAR_SHAPE:
        yield note(
            "irregular_own_shape",
            f"the site's own shape is {tail.shape:.2f}. Under {REGULAR_SHAPE} the theory behind the asymptotic and "
            "profile intervals fails, so they are a rough guide.",
        )
