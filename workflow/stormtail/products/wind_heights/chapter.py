"""A site's table of the wind at other heights and averaging times."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import OWN_HEIGHT
from stormtail.products.sheet_parts import Sheet
from stormtail.quantities import WIND
from stormtail.report.chapters.criteria_tables import period_columns
from stormtail.report.render.blocks import Block, Section, Table
from stormtail.stats.wind_profile import HOUR, REFERENCE_HEIGHT
from stormtail.wording import duration_text, years_adjective


def site_sections(sheet: Sheet) -> Iterator[Block]:
    """The part of a site's chapter that comes from wind_heights.nc."""
    analysis, here = sheet.analysis, sheet.found
    reason = analysis.criteria["reason"].sel(sector="omni").isel(location=sheet.site.location).variable
    rows = here.assign(reason=reason.set_dims(here["return_value"].sizes)).stack(row=("height", "averaging_time"))
    columns = {
        "Height (m)": [f"{height:g}" for height in rows["height"].values],
        "Mean": list(map(duration_text, rows["averaging_time"].values)),
        "Height by": np.where(rows["shear"].notnull() | (rows["height"] == here.fitted_height), "series", "profile"),
    }
    columns |= period_columns(rows, analysis.periods)
    caption = (
        f"Omnidirectional return values of {WIND.label} by height above the sea and averaging time. The profile "
        "and the gust factors are Frøya's, as public codes give them from ISO 19901-1. The intervals hold none of "
        f"their error.{analysis.predictive_definition}"
    )
    blocks = [_as_taken(analysis.storms), *_against_profile(here, analysis.period), *sheet.sentences]
    yield Section("Heights and averaging times", [*blocks, Table(columns, caption)])


def _as_taken(storms: xr.Dataset) -> str:
    height, seconds = storms.attrs.get("wind_height", REFERENCE_HEIGHT), storms.attrs.get("wind_averaging", HOUR)
    text = f"The input's wind was taken to be a {duration_text(seconds)} mean at {height:g} m."
    if OWN_HEIGHT in storms.attrs:
        text += (
            " It was fitted at that height. Where the profile overstates the shear, it gives too little lower down: "
            "for those heights, fit a series at 10 m."
        )
    elif height != REFERENCE_HEIGHT:
        text += " The profile brought it to 10 m for the fit."
    if seconds > HOUR:
        text += " The table takes it as a 1-hour mean, which is then somewhat low."
    return text


def _against_profile(here: xr.Dataset, period: float) -> Iterator[str]:
    """A sentence on the greatest height that has a series of its own, if any has."""
    if here["shear"].isnull().all():
        return
    top = here.sel(height=here["height"][here["shear"].notnull()].max(), return_period=period, averaging_time=HOUR)
    yield (
        "Where the input has a series at a height, that sets how much the wind gains on the one at 10 m, as it did in "
        f"the largest storms. At {float(top['height']):g} m the {years_adjective(period)} 1-hour mean is then "
        f"{WIND.format(top['return_value'])}, where the profile alone gives {WIND.format(top['by_profile'])}. So rows "
        "from a series and rows from the profile need not be in order: between two series, interpolate between them."
    )
