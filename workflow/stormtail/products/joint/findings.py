"""Gather each site's findings into one Dataset, so that no site's trouble ends the run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes
from stormtail.datasets.messages import at_site, remarks, with_remarks
from stormtail.products.joint.site import Site, Sources
from stormtail.stats.arrays import Array

Layout = Mapping[str, tuple[tuple[str, ...], str, str]]  # name: dimensions after site, units, long name


class NoValueError(Exception):
    """The data cannot give the rest of a site's values. The message, which becomes a note, says why."""


@dataclass
class Findings:
    """One site's values by variable name, and its remarks as sentences without a capital."""

    values: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def at_each_site(
    sources: Sources, analyse: Callable[[Site, Findings], None], layout: Layout, coords: Mapping[str, Any]
) -> xr.Dataset:
    """Run `analyse` at each site. Whatever it does not find is NaN."""
    found: dict[str, Findings] = {}
    for site in sources.each_site():
        findings = found[site.name] = Findings()
        try:
            analyse(site, findings)
        except NoValueError as reason:
            findings.notes.append(str(reason))
        except Exception as error:  # the report waits on this stage, and must not be lost to it
            findings.warnings.append(f"some joint or design values are missing, since a calculation failed: {error!r}.")

    sites = sources.sites
    places = {name: sites[name].variable for name in ("site", "lon", "lat")}
    periods = {"return_period": sources.criteria["return_period"].variable}
    attrs = {name: sources.storms.attrs[name] for name in ("synthetic",) if name in sources.storms.attrs}
    result = xr.Dataset(coords={**places, **periods, **coords}, attrs=attrs)
    for name, (dims, units, long_name) in layout.items():
        values = _stack([each.values.get(name) for each in found.values()], [result.sizes.get(dim, 1) for dim in dims])
        result[name] = (("site", *dims), values, cf_attributes(long_name, units))
    return with_remarks(
        result,
        notes=[_prefix(name) + line for name, each in found.items() for line in each.notes],
        warnings=[_prefix(name) + line for name, each in found.items() for line in each.warnings],
    )


def site_remarks(result: xr.Dataset, site: str) -> list[str]:
    """One site's warnings, then its notes, as whole sentences."""
    lines = [*remarks(result, "warnings"), *remarks(result, "notes")]
    own = [line.removeprefix(_prefix(site)) for line in lines if line.startswith(_prefix(site))]
    return [line[0].upper() + line[1:] for line in own]


def _prefix(site: str) -> str:
    return f"{at_site(site)} "


def _stack(values: list[Any], sizes: list[int]) -> Array:
    """(site, ...), padded with NaN where sites have unequal numbers of events."""
    shape = np.max([sizes, *(np.shape(each) for each in values if each is not None)], axis=0).astype(int)
    stacked = np.full((len(values), *shape), np.nan)
    for site, each in enumerate(values):
        if each is not None:
            stacked[site, ...][tuple(slice(size) for size in np.shape(each))] = each
    return stacked
