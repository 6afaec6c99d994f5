"""One site's diagnostics, as sections of the report."""

from dataclasses import replace

import numpy as np
import xarray as xr

from stormtail.datasets.messages import at_site, remarks
from stormtail.products.diagnostics import shown_tables as tables
from stormtail.products.diagnostics.shown_group import group_blocks
from stormtail.products.diagnostics.shown_record import direction_picture, record_picture
from stormtail.products.diagnostics.shown_sheet import Sheet
from stormtail.products.diagnostics.shown_tail import fit_picture, threshold_picture
from stormtail.report.render.blocks import Block, Section
from stormtail.wording import listed

_WHICH_ESTIMATOR = (
    "Use the criteria's value: it is fitted to the record itself, while each resample repeats the fit's small low "
    "bias. q1 and q4 tend lower still. q3 comes nearest to being passed once in T years when the doubt in the fit is "
    "counted in, but far beyond the record it runs high and scatters widely; (q3+q4)/2 tempers that. None of them is "
    "a margin of safety: for that, take the interval's upper limit."
)


def site_sections(
    name: str,
    storms: xr.Dataset,
    fit: xr.Dataset,
    criteria: xr.Dataset,
    diagnostics: xr.Dataset,
    number: int | None = None,
) -> list[Section]:
    """The sections for the site of this name. Those that its data cannot fill are left out.

    `number` is its place among all sites, where `diagnostics` holds only those of one tile.
    """
    sheet = Sheet.of(name, storms, fit, criteria, diagnostics)
    sheet = sheet if number is None else replace(sheet, number=number)
    start = at_site(name)
    notes = [line.replace(start, "Here", 1) for line in remarks(diagnostics, "notes") if line.startswith(start)]
    if np.isnan(sheet.site.peaks).all():
        return [Section("Checks", [*notes])]
    scanned = sheet.found["scan_mean_excess"].notnull().any()
    contents: dict[str, list[Block]] = {
        "Checks": [tables.checks_table(sheet), *notes],
        "The record": _record(sheet),
        "Threshold": [threshold_picture(sheet)] if scanned else [],
        "Fit": [fit_picture(sheet)] if sheet.site.fitted else [],
        "Direction": _direction(sheet),
        "Intervals compared": _intervals(sheet),
        "Return values under uncertainty": _uncertainty(sheet),
        "Neighbouring locations": group_blocks(sheet, storms),
    }
    return [Section(title, blocks) for title, blocks in contents.items() if blocks]


def _record(sheet: Sheet) -> list[Block]:
    blocks: list[Block] = [record_picture(sheet)]
    index = float(sheet.found["extremal_index"])
    if np.isfinite(index) and sheet.found["record_hs"].notnull().any():
        blocks.append(
            f"The extremal index of the high sea states is {index:.2g}: a spell of bad weather brings about "
            f"{1 / index:.0f} of them. Hence a fit should take just one peak from each storm."
        )
    if sheet.found["corrected_return_value"].notnull().any():
        blocks.append(tables.corrected_table(sheet))
    return blocks


def _direction(sheet: Sheet) -> list[Block]:
    if np.isnan(sheet.site.record.direction).all():
        return []
    raw, whitened = (float(sheet.found[f"{kind}direction_share"]) for kind in ("", "whitened_"))
    if np.isnan(raw):
        return [direction_picture(sheet)]
    after = f", and {whitened:.1%} once they are whitened" if np.isfinite(whitened) else ""
    return [f"Direction explains {raw:.1%} of the variance of the ranked peaks{after}.", direction_picture(sheet)]


def _intervals(sheet: Sheet) -> list[Block]:
    found, site = sheet.found, sheet.site
    if found["shape"].isnull().all():
        return []
    differences = {
        "is whitened": sheet.whitened,
        "shares its tail with other locations": site.fit.attrs["model"] != "single",
        "averages several fits": len(site.ensemble.models) > 1,
        f"uses the {site.fit.attrs['estimator']} estimator": site.fit.attrs["estimator"] != "ml",
    }
    unlike = listed(phrase for phrase, holds in differences.items() if holds)
    text = (
        f"The site's own fit is one generalised Pareto tail, by maximum likelihood, for the {len(site.own_excesses):,} "
        f"unwhitened peaks above {site.own_threshold:.2f} m at this location alone. "
        + (f"The criteria's model {unlike}, so its values differ. " if unlike else "It is the criteria's model too. ")
        + "Quote the default interval. The others take the threshold as known, and the asymptotic one tends to be "
        "too low at both ends."
    )
    if found["shape"].sel(interval="pooled_independent").notnull().any():
        text += (
            " The pool is one such tail for all locations, each in units of its mean peak. Taking them as independent "
            "counts each storm many times; the storm-wise interval does not."
        )
    return [text, tables.return_value_table(sheet), tables.parameter_table(sheet)]


def _uncertainty(sheet: Sheet) -> list[Block]:
    if not sheet.site.fitted:
        return []
    resampled = sheet.found["resampled_estimate"].notnull().any()
    estimators: list[Block] = [tables.estimator_table(sheet), _WHICH_ESTIMATOR] if resampled else []
    return [*estimators, tables.maximum_table(sheet), tables.level_table(sheet)]
