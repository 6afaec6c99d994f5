"""The compare stage: the models of Jonathan and Ewans's figures, fitted to the user's storms by the usual stages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail import api
from stormtail.chain.fit import model_for
from stormtail.datasets.attributes import cf_attributes, on_locations
from stormtail.datasets.messages import with_remarks
from stormtail.datasets.storm_arrays import record_of, space_of
from stormtail.errors import InputError
from stormtail.products.compare.statistics import FourierTail, Pool
from stormtail.progress import progress
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.direction.sectors import BIN_CENTRES
from stormtail.stats.storms.storm_record import StormRecord

OWN = "own"


@dataclass(frozen=True)
class Variant:
    """The settings that the paper varies. With no `band` the peaks are raw."""

    model: str = "ntps"
    band: float | None = 0.99
    smoothing: float = 15
    threshold: str = "75%"

    def __str__(self) -> str:
        tail = {"ntps": "NTPS", "pooled": "5×5 pools", "single": "each location alone"}[self.model]
        whitening = f"whitened (band {self.band:g}, {self.smoothing:g}°)" if self.band else "raw"
        return f"{whitening}, {tail}, threshold {self.threshold}"

    @property
    def settings(self) -> dict[str, Any]:
        fixed = {"mode": "fixed", "band": [0.5, self.band], "smoothing": self.smoothing}
        whitening = fixed if self.band else {"mode": "none"}
        return {"whitening": whitening, "threshold": self.threshold, "fit": {"model": self.model}}


VARIANTS = {
    "paper": Variant(),
    "pooled": Variant("pooled"),
    "raw": Variant(band=None),
    "raw_pooled": Variant("pooled", band=None),
    "band_90": Variant(band=0.9),
    "heavy_smoothing": Variant(smoothing=45),
    "threshold_90": Variant(threshold="90%"),
}


def compare_models(
    storms: xr.Dataset,
    fit: xr.Dataset,
    criteria: xr.Dataset,
    sites: xr.Dataset,
    wanted: Mapping[str, Any],
    seed: int,
) -> xr.Dataset:
    """The user's `own` result, then each variant's, for the `wanted` criteria; and the Fourier check at the sites."""
    variants, notes = _possible(storms)
    results = {OWN: _summary(fit, criteria)}
    for name, variant in progress(list(variants.items()), "Models"):
        try:
            other = api.fit(storms, seed=seed, **variant.settings)
        except InputError as error:
            notes.append(f"The variant {name} ({variant}) has no values: {str(error).split('. ')[0].rstrip('.')}.")
            results[name] = xr.full_like(results[OWN], np.nan)
        else:
            values = api.criteria(storms, other, seed=seed, criteria=dict(wanted), bootstrap={"resamples": 0})
            results[name] = _summary(other, values)

    joined = xr.concat(list(results.values()), "variant", data_vars="all")
    descriptions = ["your own settings", *map(str, variants.values())]
    comparison = on_locations(
        storms,
        {str(name): values for name, values in joined.items()},
        variant=("variant", list(results), cf_attributes("model")),
        description=("variant", descriptions, cf_attributes("how the model was fitted")),
    ).assign(lower=criteria["lower"], upper=criteria["upper"])
    check = fourier_check(storms, sites, criteria["return_period"].values, seed)
    return with_remarks(comparison.merge(check, compat="equals", join="exact"), check, notes=notes)


def _possible(storms: xr.Dataset) -> tuple[dict[str, Variant], list[str]]:
    """The variants as these data allow them, without those that then repeat another, and notes on what was lost."""
    directed = not np.isnan(record_of(storms).direction).all()
    spread = model_for(storms, "auto", "ml") == "ntps"
    pooled = space_of(storms).pools.nnz > storms.sizes["location"] and storms["lon"].notnull().all()
    models = {"ntps": "ntps" if spread else "single", "pooled": "pooled" if pooled else "single"}
    names: dict[Variant, str] = {}
    # Of the variants that come to the same thing, the one that needed least change keeps its name.
    for name, variant in sorted(VARIANTS.items(), key=lambda each: not directed and each[1].band is not None):
        allowed = replace(variant, model=models[variant.model])
        names.setdefault(allowed if directed else replace(allowed, band=None, smoothing=Variant.smoothing), name)
    lacks = {
        "There are no directions, so no variant is whitened, and the Fourier check is a plain GP.": not directed,
        "There are too few positions for a spline, so each location is fitted alone in its place.": not spread,
        "No location has neighbours, so there are no 5×5 pools.": not pooled,
    }
    return {name: variant for variant, name in names.items()}, [note for note, holds in lacks.items() if holds]


def _summary(fit: xr.Dataset, criteria: xr.Dataset) -> xr.Dataset:
    return criteria[["return_value"]].assign(
        maximum=criteria["maximum"].isel(sector=0, drop=True),
        shape=("location", fit["shape"].values, cf_attributes("GP shape; negative is a bounded tail", "1")),
        scale=("location", fit["scale"].values, cf_attributes("GP scale: whitened, or in metres for raw peaks", "1")),
    )


QUANTILES = np.array([0.25, 0.5, 0.75])  # the paper's, and two more, since it found the fit sensitive to this
_LEAST_KNOWN = 0.8  # the share of a pool's peaks that must have a direction


def fourier_check(storms: xr.Dataset, sites: xr.Dataset, periods: Array, seed: int) -> xr.Dataset:
    """Its parameters by direction and its all-direction return values, for each site and threshold."""
    locations = sites["location_index"].values
    parameters = np.full((3, len(locations), len(QUANTILES), len(BIN_CENTRES)), np.nan)
    values = np.full((len(locations), len(QUANTILES), len(periods)), np.nan)
    for site, pool in enumerate(site_pools(storms, locations)):
        for i, quantile in enumerate(QUANTILES):
            if len(pool.peaks) and (tail := FourierTail.fit(pool, quantile, random_stream(seed, "fourier"))):
                parameters[:, site, i] = tail.parameters(BIN_CENTRES if np.ptp(pool.direction) else np.zeros(1))
                values[site, i] = [tail.return_value(period) for period in periods]
    values[values < record_of(storms).storm_level[locations, None, None]] = np.nan

    dims = ("site", "fourier_quantile", "direction")
    check = xr.Dataset(
        {
            "fourier_shape": (dims, parameters[0], cf_attributes("shape of the Fourier directional GP", "1")),
            "fourier_scale": (dims, parameters[1], cf_attributes("scale of the Fourier directional GP", "m")),
            "fourier_threshold": (dims, parameters[2], cf_attributes("threshold of the Fourier directional GP", "m")),
            "fourier_return_value": (
                (*dims[:2], "return_period"),
                values,
                cf_attributes("all-direction return value by the Fourier directional GP", "m"),
            ),
            "location_index": ("site", locations, cf_attributes("the site's place along location", "1")),
        },
        coords={
            "site": ("site", sites["site"].values, cf_attributes("name of the site")),
            "fourier_quantile": (
                dims[1],
                QUANTILES,
                cf_attributes("local quantile of the peaks that is the threshold", "1"),
            ),
            "direction": ("direction", BIN_CENTRES, cf_attributes("direction, coming from", "degree")),
        },
    )
    lack = (
        f"The Fourier check has no value in {np.isnan(values).sum()} of {values.size} cases, where too few storms "
        "pass the threshold, the likelihood has no maximum, or the value lies under the threshold or the storm level."
    )
    return with_remarks(check, notes=[lack] if np.isnan(values).any() else [])


def site_pools(storms: xr.Dataset, locations: Iterable[int]) -> list[Pool]:
    """Each location's pool, scaled to its own mean peak, lest a sheltered site take its neighbours' waves."""
    record, pools = record_of(storms), space_of(storms).pools
    return [_pool(record, location, pools[[location]].indices) for location in locations]


def _pool(record: StormRecord, location: int, neighbours: Integers) -> Pool:
    near = record.at(neighbours)
    present, directed = ~np.isnan(near.peaks), ~np.isnan(near.direction)
    use_directions = directed.sum() > _LEAST_KNOWN * present.sum()
    row, storm = np.nonzero((directed if use_directions else present) & ~np.isnan(record.peaks[location]).all())
    peaks = near.peaks[row, storm] * record.size[location] / near.size[row]
    years = near.years[present.any(axis=1)].sum() * len(peaks) / max(present.sum(), 1)
    return Pool(peaks, near.direction[row, storm] if use_directions else np.zeros(len(peaks)), storm, years)
