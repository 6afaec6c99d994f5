"""What one site's figures and tables are drawn from."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stormtail.datasets.attributes import quantity_of
from stormtail.products.diagnostics.site import Site, is_whitened
from stormtail.products.diagnostics.stage import site_at
from stormtail.report.render.blocks import Picture


@dataclass(frozen=True)
class Sheet:
    """`found` is the site's row of diagnostics.nc."""

    name: str
    number: int
    site: Site
    found: xr.Dataset

    @classmethod
    def of(cls, name: str, storms: xr.Dataset, fit: xr.Dataset, criteria: xr.Dataset, diagnostics: xr.Dataset) -> Self:
        number = list(diagnostics["site"].values).index(name)
        found = diagnostics.isel(site=number).compute()
        return cls(name, number, site_at(int(found["location_index"]), storms, fit, criteria), found)

    @property
    def quantity(self) -> str:
        return quantity_of(self.site.storms).symbol

    @property
    def whitened(self) -> bool:
        return bool(is_whitened(self.site.model)[0])

    @property
    def confidence(self) -> str:
        return f"{100 * self.found.attrs['confidence']:g}%"

    def picture(self, topic: str, figure: Figure, caption: str) -> Picture:
        """Named by the site's number, since its name may not suit a file."""
        return Picture(f"site_{self.number + 1}_{topic}", figure, caption)


def panels(rows: int, columns: int, height: float, sharex: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure of the page's width, and this many inches high."""
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = list(np.ravel(figure.subplots(rows, columns, sharex=sharex)))
    for each in axes:
        each.grid(color="#e8e8e8")
        each.set_axisbelow(True)
    return figure, axes
