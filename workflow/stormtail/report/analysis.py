"""The results that a report is about, and the words that it uses for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.site_view import ChainResults, Site, leading_period
from stormtail.chain.sites import shallowest
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.attributes import OWN_HEIGHT, quantity_of
from stormtail.datasets.calibration_variables import is_calibrated
from stormtail.datasets.ensembles import is_bayes
from stormtail.datasets.reasons import CRITERIA_CODES, ReasonCodes
from stormtail.quantities import HS, READ_QUANTITIES, WIND, Quantity
from stormtail.report.render.basemap import Basemap
from stormtail.report.render.blocks import Estimate
from stormtail.report.render.maps import can_draw, latitude_label, longitude_label
from stormtail.stats.arrays import Array
from stormtail.stats.wind_profile import HOUR, REFERENCE_HEIGHT
from stormtail.wording import duration_text, years_adjective

_MAX_NAMED_SITES = 6  # beyond this their names would hide the map


@dataclass(frozen=True)
class Analysis:
    """The content of storms.nc, fit.nc, criteria.nc and sites.nc, and the products' results by name.

    All but the criteria and the sites may be left on disk.
    """

    storms: xr.Dataset
    fit: xr.Dataset
    criteria: xr.Dataset
    chosen: xr.Dataset
    tiles: Tiles | None = None
    products: Mapping[str, xr.Dataset] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)  # those that the results depend on
    others: Mapping[str, "Analysis"] = field(default_factory=dict)  # of the run's other quantities, if this one leads
    calibration: xr.Dataset | None = None  # the content of calibration.nc

    @property
    def every(self) -> list["Analysis"]:
        """This analysis and the others, in the order of the table of quantities."""
        return sorted([self, *self.others.values()], key=lambda each: READ_QUANTITIES.index(each.quantity.series))

    @property
    def is_of_waves(self) -> bool:
        return self.quantity.series is HS

    @property
    def folder(self) -> str:
        """What comes before the names of its result files, such as "wind/"."""
        return "" if self.is_of_waves else f"{self.quantity.name}/"

    @property
    def first_tile(self) -> "Analysis":
        """The analysis of the first site's tile alone, which is the whole region unless that is tiled."""
        tile = self.sites[0].tile
        return Analysis(tile.storms, tile.fit, tile.cut(self.criteria), tile.cut(self.chosen))

    @property
    def is_tiled(self) -> bool:
        """Whether the region is split into tiles. That each depth is a tile does not count."""
        return not self.sites[0].tile.is_whole and self.sites[0].tile.storms.sizes["location"] < self.positions

    @cached_property
    def sites(self) -> list[Site]:
        tiles = self.tiles or Tiles.whole(self.storms, self.fit)
        return list(ChainResults(tiles, self.criteria, self.chosen).sites())

    def site_named(self, name: str) -> Site:
        return next(site for site in self.sites if site.name == name)

    @cached_property
    def surface(self) -> "Analysis":
        """What a map can show: the analysis itself or, where there are several depths, that of the shallowest."""
        if self.positions == self.locations:
            return self
        top = shallowest(self.criteria)
        numbers = self.chosen["location_index"]
        chosen = self.chosen.assign(location_index=numbers.copy(data=np.searchsorted(top, numbers)))
        storms, fit, criteria = (each.isel(location=top) for each in (self.storms, self.fit, self.criteria))
        return Analysis(storms, fit, criteria, chosen)

    @cached_property
    def basemap(self) -> Basemap:
        return Basemap.of(self.storms)

    @property
    def locations(self) -> int:
        return self.criteria.sizes["location"]

    @property
    def positions(self) -> int:
        """The number of locations, with those that differ only in depth counted once."""
        return len(shallowest(self.criteria))

    @property
    def periods(self) -> list[float]:
        return self.criteria["return_period"].values.tolist()

    @cached_property
    def period(self) -> float:
        """The return period that the report leads with: of those that have a value, the nearest to 100 years."""
        return leading_period(self.criteria)

    @property
    def leading(self) -> xr.Dataset:
        """The omnidirectional criteria, at the return period that the report leads with."""
        return self.criteria.sel(return_period=self.period, sector="omni")

    @property
    def leading_name(self) -> str:
        """What the report leads with, such as "100-year Hs"."""
        return f"{years_adjective(self.period)} {self.symbol}"

    @property
    def symbol(self) -> str:
        return self.quantity.symbol

    @property
    def quantity(self) -> Quantity:
        """The quantity that was fitted."""
        return quantity_of(self.criteria)

    @property
    def level(self) -> str:
        """The intervals' confidence, such as "95%"; empty if there are none."""
        lower = self.criteria["lower"]
        return f"{100 * lower.attrs['level']:.4g}%" if lower.notnull().any() else ""

    @property
    def with_intervals(self) -> str:
        """Such as ", with 95% intervals", for a caption; empty if there are none."""
        return f", with {self.level} intervals" if self.level else ""

    @cached_property
    def sectors(self) -> dict[str, str]:
        """The name to print for each sector. Without any direction in the input, there is only `omni`."""
        names = {
            name: name.replace("-", "–") + "°" if "-" in name else name
            for name in self.criteria["sector"].values.tolist()
        }
        directional = (self.criteria["storms"][1:] > 0).any()
        return (names if directional else {}) | {"omni": "Omnidirectional"}

    @property
    def marks(self) -> dict[str, int]:
        """What to write beside each site on a map, and its location."""
        named = len(self.sites) <= _MAX_NAMED_SITES and all(can_draw(site.name) for site in self.sites)
        labels: dict[int, list[str]] = {}
        for site in self.sites:
            labels.setdefault(site.location, []).append(site.name if named else str(site.index + 1))
        return {", ".join(names): location for location, names in labels.items()}

    @property
    def definition(self) -> str:
        """What a return value is, for the caption of everything that shows one."""
        return (
            f"A return value is the {self.quantity.word} that storm peaks exceed once in the return period, on average."
        )

    @cached_property
    def has_predictive(self) -> bool:
        return "predictive" in self.criteria and bool(self.criteria["predictive"].notnull().any())

    @property
    def predictive_definition(self) -> str:
        """What a predictive level is, with a space before it; empty if there are none."""
        text = " The predictive level (pred.) is exceeded that often when the uncertainty in the fit is averaged in."
        return text if self.has_predictive else ""

    @property
    def advice(self) -> str:
        """Whether to design to the return value or to the predictive level, and why."""
        if is_bayes(self.fit):
            return (
                "Design to the predictive level, unless a standard prescribes the return value and its own safety "
                "factors. The return value is the best estimate of the true level, but it takes the fit as exact and "
                "so is exceeded more often than its period says; the predictive level allows for what the record "
                "leaves open. Where the return value is the higher, take that."
            )
        return (
            "The return value, which standards prescribe, takes the fit as exact and so is exceeded more often than "
            "its period says. This predictive level comes from resamples with no prior, and is erratic far beyond the "
            "record: design to that of fit.estimator: bayes, unless a standard prescribes the return value."
        )

    @property
    def interval_definition(self) -> str:
        if not self.level:
            return "There are no intervals."
        if is_calibrated(self.storms, self.quantity.series):
            prior = ", the prior" if is_bayes(self.fit) else ""
            return f"The {self.level} interval shows what the record's length{prior} and the calibration leave open."
        if is_bayes(self.fit):
            return f"The {self.level} interval shows what a record of this length and the prior leave open."
        return f"The {self.level} interval shows the sampling uncertainty: what a record of this length leaves open."

    def peaks_at(self, location: int) -> Array:
        """The storm peaks of the quantity that was fitted."""
        return self.storms[self.quantity.name].isel(location=location).values

    def position(self, location: int) -> str:
        """Such as "40.5°N 10°W", or the location's number if its position is unknown."""
        lon, lat = (float(self.criteria[name].values[location]) for name in ("lon", "lat"))
        return f"location {location}" if np.isnan(lon + lat) else f"{latitude_label(lat)} {longitude_label(lon)}"

    def name_at(self, location: int) -> str:
        """The quantity with what sets it apart at a location, such as "Current at 10 m depth"."""
        if "depth" in self.criteria.coords:
            return f"{self.symbol} at {float(self.criteria['depth'][location]):g} m depth"
        if self.quantity is WIND:
            mean = duration_text(self.storms.attrs.get("wind_averaging", HOUR))
            return f"Wind at {self.criteria.attrs.get(OWN_HEIGHT, REFERENCE_HEIGHT):g} m, {mean} mean"
        return self.symbol


def estimates(criteria: xr.Dataset, codes: ReasonCodes = CRITERIA_CODES) -> list[Estimate]:
    """The cells for criteria that have one dimension left, or none. `codes` are those of their `reason`."""
    if "predictive" not in criteria:
        criteria = criteria.assign(predictive=criteria["return_value"] * np.nan)
    names = ("return_value", "lower", "upper", "reason", "predictive")
    return [
        Estimate(value, lower, upper, codes.explanations[int(reason)], predictive)
        for value, lower, upper, reason, predictive in zip(
            *(criteria[name].values.ravel().tolist() for name in names), strict=True
        )
    ]
