"""What the products' parts of a site's sheet have in common."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.chain.site_view import Site
from stormtail.datasets.messages import Kind, at_site, messages_of
from stormtail.quantities import Quantity
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.design_values import DesignRow
from stormtail.report.render.blocks import Block, Estimate, Section
from stormtail.wording import period_text


@dataclass(frozen=True)
class Sheet:
    """What one product's tables and figures for one site are made from."""

    analysis: Analysis
    result: xr.Dataset  # the product's, for all the sites
    site: Site

    @cached_property
    def found(self) -> xr.Dataset:
        """The site's row of the result."""
        return self.result.isel(site=self.site.index).compute()

    @property
    def quantity(self) -> Quantity:
        return self.site.quantity

    @property
    def sentences(self) -> list[str]:
        """The result's warnings about the site, then its notes, as whole sentences."""
        return [text[0].upper() + text[1:] for text in (*self.texts("warning"), *self.texts("note"))]

    def texts(self, kind: Kind) -> list[str]:
        """The texts of the result's notes or warnings about the site, without its name."""
        return [each.text for each in messages_of(self.result, kind=kind) if each.place == at_site(self.site.name)]


SiteSections = Callable[[Sheet], list[Block]]


def site_section(title: str = "") -> Callable[[Callable[[xr.Dataset], Iterable[Block]]], SiteSections]:
    """Make a chapter's `site_sections` from a function that gives the blocks for one site's row of the result.

    With a title, the blocks and then the site's messages make one section. With none, the messages come first, and all
    stand directly in the site's chapter. So a site with no values has only the reason.
    """

    def with_sentences(blocks_of: Callable[[xr.Dataset], Iterable[Block]]) -> SiteSections:
        def site_sections(sheet: Sheet) -> list[Block]:
            blocks, sentences = blocks_of(sheet.found), sheet.sentences
            return [Section(title, [*blocks, *sentences])] if title else [*sentences, *blocks]

        return site_sections

    return with_sentences


def period_frame(result: xr.Dataset, headings: Mapping[str, str]) -> pd.DataFrame:
    """A row for each return period, and a column for each variable in `headings` that has a value."""
    columns = {heading: result[name].values for name, heading in headings.items() if result[name].notnull().any()}
    return pd.DataFrame({"Return period (years)": list(map(period_text, result["return_period"].values)), **columns})


def over_predictive(result: xr.Dataset, name: str, reason: str) -> list[Estimate]:
    """The cells of a variable with one dimension left, over any `predictive_` twin. `reason` explains a NaN."""
    twins = result.get(f"predictive_{name}", result[name] * np.nan)
    pairs = zip(result[name].values.tolist(), twins.values.tolist(), strict=True)
    return [Estimate(value, reason=reason if np.isnan(value) else "", predictive=twin) for value, twin in pairs]


def rows_with_values(result: xr.Dataset, labels: Mapping[str, str], reason: str) -> Iterator[DesignRow]:
    """Rows for a site's page: one for each variable in `labels` that has a value, over its `predictive_` twin.

    `reason` says why a return period may lack a value.
    """
    for name, label in labels.items():
        if result[name].notnull().any():
            cells = over_predictive(result, name, reason)
            yield DesignRow(label, dict(zip(result["return_period"].values.tolist(), cells, strict=True)))
