"""The region stage: the return value of the largest peak anywhere in the region, and at any of the sites."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import ndtr

from stormtail.chain.criteria_curves import curve_of
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of, spans_tiles
from stormtail.datasets.messages import Message, note, warning, with_messages
from stormtail.datasets.reasons import (
    MAX_REGION_PEAKS,
    PRODUCT_CODES,
    Reason,
    first_reason,
)
from stormtail.datasets.result_files import settings_used
from stormtail.datasets.storm_arrays import record_of
from stormtail.products.region.statistics import AreaRates, Footprints, area_curves, share_under
from stormtail.quantities import HMP
from stormtail.stats.arrays import Array, Integers, Mask, random_stream
from stormtail.stats.model.posterior import CEILING_PERIOD
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, normal_deviate
from stormtail.stats.storms.storm_record import StormRecord

_RESAMPLES = 40  # of the storms' weights; they give only the standard error of θ, the smaller part of the uncertainty
_EQUAL_SHARES = (np.arange(400) + 0.5) / 400  # the probabilities over which a mean is taken
_RAREST_SHARE = 0.99e-4  # of the longest period's rate: an area's value is rarer than that at any one of its locations
_CEILING_DECIDES, _CEILING_NOTED = 0.2, 0.025  # the shares of the outcomes that it must remove, for a warning or a note
_LEVELS = {
    "return_value": "level exceeded somewhere in the area once in the return period, on average",
    "lower": "lower bound of the return value's interval",
    "upper": "upper bound of the return value's interval",
    "predictive": "level exceeded somewhere in the area once in the return period, with the uncertainty averaged in",
    "largest_single": "largest return value of any one location in the area",
    "independent": "return value if no storm exceeded it at two locations",
}


def regional_criteria(
    storms: xr.Dataset, curves: xr.Dataset, sites: xr.Dataset, seed: int, sea_states: xr.Dataset | None = None
) -> xr.Dataset:
    """Find the return values of two areas: `region`, which is all the locations, and `sites`.

    Args:
        storms: The content of storms.nc.
        curves: What `trace_curves` gives, for every location.
        sites: The content of sites.nc.
        seed: Of the storms' weights, which give the uncertainty of θ.
        sea_states: The record. An area that spans tiles has no common storms, so it is declustered anew from this.

    Returns:
        The content of region.nc.
    """
    curve, periods, ceiling = curve_of(curves), curves["return_period"].values, curves.attrs.get("ceiling")
    fitted = ~np.isnan(curve.levels[:, 0])
    areas = {"region": np.arange(len(fitted)), "sites": np.unique(sites["location_index"].values)}
    areas = {name: locations[fitted[locations]] for name, locations in areas.items()}

    levels = np.full((len(_LEVELS), len(periods), len(areas)), np.nan)
    reasons = np.full(levels.shape[1:], Reason.NO_FIT, np.int8)
    kept = np.ones(len(areas))
    for area, locations in enumerate(areas.values()):
        if len(locations):
            common = _common_storms(storms, locations, sea_states)
            here = record_of(storms.isel(location=locations) if common is None else common)
            resamples = _RESAMPLES if curve.quantiles else 0
            weights = random_stream(seed, "region").exponential(size=(1 + resamples, here.storms))
            weights[0] = 1  # the record itself
            levels[..., area], kept[area] = _area_levels(here, curve[locations], periods, weights, ceiling)
            most_frequent = np.max(np.count_nonzero(~np.isnan(here.peaks), axis=1) / here.years)
            too_frequent = (levels[0, :, area] < here.storm_level.max()) | (periods * most_frequent < 1 - 1e-9)
            reasons[:, area] = first_reason(
                {
                    Reason.TOO_FREQUENT: too_frequent,
                    Reason.STORMS_NOT_COMMON: common is None,
                    Reason.OVER_CEILING: kept[area] == 0,
                }
            )
    # The sites lie within the region, though the two counts of θ may by chance say otherwise.
    levels[..., 0] = np.where(levels[..., 1] > levels[..., 0], levels[..., 1], levels[..., 0])
    levels[:4, reasons != Reason.GIVEN] = np.nan
    levels[4:, reasons == Reason.TOO_FREQUENT] = np.nan

    dims, unit = ("return_period", "area"), quantity_of(storms).unit.cf
    confidence = {bound: {"level": curves["curve"].attrs["level"]} for bound in ("lower", "upper")}
    variables = {
        name: (dims, values, cf_attributes(meaning, unit, **confidence.get(name, {})))
        for (name, meaning), values in zip(_LEVELS.items(), levels, strict=True)
    }
    region = on_locations(
        storms.drop_dims("location"),
        variables,
        return_period=("return_period", periods, cf_attributes("return period", "year")),
        area=("area", list(areas), cf_attributes("set of locations")),
    ).assign(
        reason=PRODUCT_CODES.variable(dims, reasons),
        locations=("area", np.array([len(each) for each in areas.values()], np.int32), cf_attributes("locations", "1")),
    )
    removed = np.max(1 - kept, where=(reasons == Reason.GIVEN).any(axis=0), initial=0)
    missing = PRODUCT_CODES.notes(region["reason"].values, "regional", "regional criteria")
    messages = [*missing, *_messages(storms, fitted), *_ceiling_messages(removed)]
    return with_messages(region, new=messages)


def _common_storms(storms: xr.Dataset, locations: Integers, sea_states: xr.Dataset | None) -> xr.Dataset | None:
    """The storms that are common to these locations. None if they span tiles and cannot be declustered anew."""
    if not spans_tiles(storms, locations):
        return storms.isel(location=locations)
    if (
        sea_states is None
        or spans_tiles(sea_states, locations)
        or len(locations) * storms.sizes["storm"] > MAX_REGION_PEAKS
    ):
        return None
    settings = StormSettings.of(**settings_used(storms).get("storms", {}))
    quantity = quantity_of(storms)
    others = (quantity.series.direction, *quantity.series.companions)
    unused = [each.name for each in others if each and each not in quantity.derived_with]
    return find_storms(sea_states.drop_vars(unused, errors="ignore").isel(location=locations), settings)


def _area_levels(
    record: StormRecord, curves: ExceedanceCurve, periods: Array, weights: Array, ceiling: float | None
) -> tuple[Array, float]:
    """The area's levels by (name in `_LEVELS`, period), and the share of its outcomes that stay under the ceiling."""
    curves = curves.on(curves.rates[curves.rates >= _RAREST_SHARE / max(periods.max(), CEILING_PERIOD)])
    alone, together = area_curves(Footprints.of(record), curves, weights, min(periods[0] / 10, 1))
    kept = share_under(together, ceiling)
    probabilities = ndtr(normal_deviate(curves.confidence or 0) * np.array([0, -1, 1]))
    single = alone.draws(probabilities).level(1 / periods)
    # An area holds its locations, whose own values stand whatever the ceiling says of the area.
    value, lower, upper = np.maximum(together.draws(kept * probabilities).level(1 / periods), single)
    if curves.confidence is None:
        lower = upper = np.full_like(value, np.nan)

    # A few quantiles give a mean roughly, so they give only how far the area lies above its most severe location.
    own = curves.predictive_curve.level(1 / periods).max(axis=0)
    of_area, of_location = (
        each.draws(share * _EQUAL_SHARES).averaged().level(1 / periods)
        for each, share in ((together, kept), (alone, 1))
    )
    highest = together.draws(np.array([kept])).level(1 / periods)[0]
    predictive = np.clip(of_area * own / of_location, own, np.fmax(highest, own))

    area = AreaRates.of(curves)
    independent = area.return_values(area.independent, periods)
    if ceiling is not None:  # each is a bound from above, so the lower one holds
        independent = np.where(periods <= CEILING_PERIOD, np.minimum(independent, ceiling), independent)
    return np.array([value, lower, upper, predictive, single[0], independent]), kept


def _ceiling_messages(removed: float) -> Iterator[Message]:
    """Say so if the ceiling takes this share of an area's outcomes away."""
    text = (
        f"In {removed:.0%} of the outcomes that the locations' fits allow, the {CEILING_PERIOD:,}-year value anywhere "
        "in the region exceeds the ceiling. They get no weight, which lowers the region's values and intervals at "
        "every period."
    )
    if removed > _CEILING_DECIDES:
        yield warning("ceiling_decides_region", f"{text} Check that fit.ceiling suits this sea.")
    elif removed > _CEILING_NOTED:
        yield note("ceiling_lowers_region", text)


def _messages(storms: xr.Dataset, fitted: Mask) -> Iterator[Message]:
    if storms.sizes["location"] == 1:
        yield note("region_of_one_location", "There is one location, so the region's values are its own.")
    elif quantity_of(storms) == HMP:
        text = (
            "The region's value is that of the largest hmp at any location. The maximum wave height anywhere in "
            "an area is higher still, since each place draws its own waves."
        )
        yield note("region_of_hmp", text)
    if not fitted.all():
        place = f"At {np.sum(~fitted)} of {len(fitted)} locations"
        yield warning("region_lacks_locations", "there is no fit, so the region's values leave them out.", place)
