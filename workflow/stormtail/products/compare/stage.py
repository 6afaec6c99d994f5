"""The compare stage: the models of Jonathan and Ewans's figures, fitted to the user's storms by the usual stages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.fit import model_for
from stormtail.chain.in_memory import criteria_of_fit, fit_storms
from stormtail.chain.whitening import MIN_DIRECTED_SHARE
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.messages import Message, note, with_messages
from stormtail.datasets.storm_arrays import record_of, space_of
from stormtail.errors import InputError
from stormtail.products.compare.statistics import FourierTail, Pool
from stormtail.progress import progress
from stormtail.settings.completion import complete
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.direction.sectors import BIN_CENTRES
from stormtail.stats.storms.storm_record import StormRecord

OWN = "own"  # the name of the user's result among the variants
_QUANTILES = np.array([0.25, 0.5, 0.75])  # the paper's, and two more, since it found the fit sensitive to this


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
    """Fit each of the paper's variants, and the Fourier check at each site.

    Args:
        storms: The content of storms.nc, or of one tile's.
        fit: The user's fit to those storms.
        criteria: The user's criteria at those locations.
        sites: The content of sites.nc, for the sites among those locations.
        wanted: The `criteria` settings.
        seed: The setting `seed`.

    Returns:
        The content of compare.nc. Its first variant is the user's own result.
    """
    variants, notes = _possible_variants(storms)
    results = {OWN: _summary(fit, criteria)}
    for name, variant in progress(list(variants.items()), "Models"):
        settings = complete(variant.settings, {"seed": seed, "criteria": dict(wanted), "bootstrap": {"resamples": 0}})
        try:
            other = fit_storms(storms, settings)
        except InputError as error:
            notes.append(note(f"variant_{name}_failed", f"The variant {name} ({variant}) has no values: {error}"))
            results[name] = xr.full_like(results[OWN], np.nan)
        else:
            results[name] = _summary(other, criteria_of_fit(storms, other, settings))

    joined = xr.concat(list(results.values()), "variant", data_vars="all")
    descriptions = ["your own settings", *map(str, variants.values())]
    whitened = np.array([fit["scale"].attrs["units"] == "1", *(bool(each.band) for each in variants.values())], np.int8)
    joined["whitened"] = ("variant", whitened, cf_attributes("1 if the model is fitted to whitened peaks, else 0", "1"))
    comparison = on_locations(
        storms,
        {str(name): values for name, values in joined.items()},
        variant=("variant", list(results), cf_attributes("model")),
        description=("variant", descriptions, cf_attributes("how the model was fitted")),
    ).assign(lower=criteria["lower"], upper=criteria["upper"])
    check = fourier_check(storms, sites, criteria["return_period"].values, seed)
    return with_messages(comparison.merge(check, compat="equals", join="exact"), check, new=notes)


def _possible_variants(storms: xr.Dataset) -> tuple[dict[str, Variant], list[Message]]:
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
        "directions": "There are no directions, so no variant is whitened, and the Fourier check is a plain GP.",
        "spline": "There are too few positions for a spline, so each location is fitted alone in its place.",
        "pools": "No location has neighbours, so there are no 5×5 pools.",
    }
    has = {"directions": directed, "spline": spread, "pools": pooled}
    notes = [note(f"compared_without_{what}", text) for what, text in lacks.items() if not has[what]]
    return {name: variant for variant, name in names.items()}, notes


def _summary(fit: xr.Dataset, criteria: xr.Dataset) -> xr.Dataset:
    scale = f"GP scale: whitened, or in {quantity_of(criteria).unit.name} for raw peaks"
    return criteria[["return_value"]].assign(
        maximum=criteria["maximum"].isel(sector=0, drop=True),
        shape=("location", fit["shape"].values, cf_attributes("GP shape; negative is a bounded tail", "1")),
        scale=("location", fit["scale"].values, cf_attributes(scale, "1")),
    )


def fourier_check(storms: xr.Dataset, sites: xr.Dataset, periods: Array, seed: int) -> xr.Dataset:
    """Fit the Fourier GP to each site's pool, at each threshold. The pools are kept too, for the page to draw."""
    locations, record, neighbours = sites["location_index"].values, record_of(storms), space_of(storms).pools
    pools = [_pool(record, location, neighbours[[location]].indices) for location in locations]
    parameters = np.full((3, len(locations), len(_QUANTILES), len(BIN_CENTRES)), np.nan)
    values = np.full((len(locations), len(_QUANTILES), len(periods)), np.nan)
    for site, pool in enumerate(pools):
        for i, quantile in enumerate(_QUANTILES):
            if len(pool.peaks) and (tail := FourierTail.fit(pool, quantile, random_stream(seed, "fourier"))):
                parameters[:, site, i] = tail.parameters(BIN_CENTRES if np.ptp(pool.direction) else np.zeros(1))
                values[site, i] = [tail.return_value(period) for period in periods]
    values[values < record.storm_level[locations, None, None]] = np.nan

    dims, unit = ("site", "fourier_quantile", "direction"), quantity_of(storms).unit.cf
    variables = {
        f"fourier_{name}": (dims, each, cf_attributes(f"{name} of the Fourier directional GP", units))
        for name, each, units in zip(("shape", "scale", "threshold"), parameters, ("1", unit, unit), strict=True)
    }
    meaning = "omnidirectional return value by the Fourier directional GP"
    variables["fourier_return_value"] = ((*dims[:2], "return_period"), values, cf_attributes(meaning, unit))
    check = xr.Dataset(variables | _pool_variables(pools, unit)).assign(
        location_index=("site", locations, cf_attributes("the site's place along location", "1")),
        site=("site", sites["site"].values, cf_attributes("name of the site")),
        fourier_quantile=(dims[1], _QUANTILES, cf_attributes("local quantile of the peaks that is the threshold", "1")),
        direction=("direction", BIN_CENTRES, cf_attributes("direction, coming from", "degree")),
    )
    lack = (
        f"The Fourier check has no value in {np.isnan(values).sum()} of {values.size} cases, where too few storms "
        "exceed the threshold, the likelihood has no maximum, or the value lies under the threshold or the storm level."
    )
    return with_messages(check, new=[note("fourier_lacks_values", lack)] if np.isnan(values).any() else [])


def _pool_variables(pools: list[Pool], unit: str) -> dict[str, Any]:
    """The sites' pools as variables, padded with NaN to the length of the longest."""
    padded = np.full((2, len(pools), max(1, *(len(pool.peaks) for pool in pools))), np.nan, np.float32)
    for site, pool in enumerate(pools):
        padded[:, site, : len(pool.peaks)] = pool.peaks, pool.direction
    dims, copies = ("site", "pool_entry"), [pool.copies if len(pool.peaks) else np.nan for pool in pools]
    return {
        "pool_peak": (dims, padded[0], cf_attributes("storm peak in the site's pool, scaled to the site", unit)),
        "pool_direction": (dims, padded[1], cf_attributes("direction of the peak; 0 if the pool has none", "degree")),
        "pool_copies": ("site", copies, cf_attributes("mean number of peaks that a storm has in the pool", "1")),
    }


def _pool(record: StormRecord, location: int, neighbours: Integers) -> Pool:
    """A location's pool, scaled to its own mean peak, lest a sheltered site take its neighbours' values."""
    near = record.at(neighbours)
    present, directed = ~np.isnan(near.peaks), ~np.isnan(near.direction)
    use_directions = directed.sum() > MIN_DIRECTED_SHARE * present.sum()
    row, storm = np.nonzero((directed if use_directions else present) & ~np.isnan(record.peaks[location]).all())
    peaks = near.peaks[row, storm] * record.size[location] / near.size[row]
    years = near.years[present.any(axis=1)].sum() * len(peaks) / max(present.sum(), 1)
    return Pool(peaks, near.direction[row, storm] if use_directions else np.zeros(len(peaks)), storm, years)
