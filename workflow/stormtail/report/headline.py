"""The small table of design values with which a run ends on the terminal."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormtail.chain.site_view import leading_period
from stormtail.datasets.attributes import OWN_HEIGHT, quantity_of
from stormtail.wording import years_text

_MAX_ROWS = 16


def headline_table(results: Sequence[tuple[xr.Dataset, xr.Dataset]]) -> str:
    """The omnidirectional values at the sites: for every return period if they are few, and else for the leading one.

    Args:
        results: The contents of criteria.nc and sites.nc, for each quantity.
    """
    has_room = sum(sites.sizes["site"] * criteria.sizes["return_period"] for criteria, sites in results) <= _MAX_ROWS
    rows = [row for criteria, sites in results for row in _rows(criteria, sites, has_room)]
    confidence = results[0][0]["lower"].attrs.get("level")
    bounds = f"{100 * confidence:g}% interval" if confidence else "Interval"
    table = [("Site", "Quantity", "Return period", "Value", bounds, "Predictive", "Uncalibrated"), *rows[:_MAX_ROWS]]
    columns = [column for column in zip(*table, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    lines = ["", "Omnidirectional design values, for the whole year", *map("   ".join, zip(*padded, strict=True))]
    if len(rows) > _MAX_ROWS:
        lines.append(f"and {len(rows) - _MAX_ROWS} more rows, which criteria.csv has")
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _rows(criteria: xr.Dataset, sites: xr.Dataset, every_period: bool) -> list[tuple[str, ...]]:
    quantity = quantity_of(criteria)
    periods = criteria["return_period"].values if every_period else [leading_period(criteria)]
    rows: list[tuple[str, ...]] = []
    for name, location in zip(sites["site"].values, sites["location_index"].values, strict=True):
        for period in periods:
            here = criteria.isel(location=location, sector=0).sel(return_period=period)
            value, lower, upper, *beside = (
                float(here.get(each, np.nan))
                for each in ("return_value", "lower", "upper", "predictive", "uncalibrated")
            )
            metres = here.coords.get("depth", criteria.attrs.get(OWN_HEIGHT))
            bounds = f"{lower:.{quantity.printed_decimals}f} to {quantity.format(upper)}"
            rows.append(
                (
                    str(name) if criteria.sizes["location"] > 1 else "",
                    quantity.symbol + ("" if metres is None else f" at {float(metres):g} m"),
                    years_text(period),
                    "none" if np.isnan(value) else quantity.format(value),
                    "" if np.isnan(lower + upper) else bounds,
                    *("" if np.isnan(each) else quantity.format(each) for each in beside),
                )
            )
    return rows
