"""What stands beside a site's criteria of current or surge: the other depths, and the tide that was taken out."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stormtail.chain.site_view import Site
from stormtail.chain.sites import depths_at
from stormtail.quantities import SURGE
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.criteria_tables import period_columns
from stormtail.report.render.blocks import Picture, Section, Table
from stormtail.report.render.style import GREEN, INK, RED, new_figure
from stormtail.wording import years_adjective

_TIDAL_LEVELS = {
    "highest_tide": "Highest astronomical tide (HAT), relative to the mean level",
    "lowest_tide": "Lowest astronomical tide (LAT), relative to the mean level",
    "mean_level": "Mean level, above the input's datum",
}


def depth_sections(analysis: Analysis, site: Site) -> Iterator[Section]:
    """The criteria at each of a site's depths, if it has several."""
    locations = depths_at(analysis.criteria, site.location)
    if len(locations) == 1:
        return
    profile = analysis.criteria.sel(sector="omni").isel(location=locations)
    storms = analysis.storms.isel(location=locations)
    largest = storms[analysis.quantity.name].max("storm").values
    columns = {"Depth (m)": [f"{depth:g}" for depth in profile["depth"].values], "Largest on record": largest}
    if "tidal_current" in storms:
        columns["Tidal part"] = storms["tidal_current"].values
    columns |= period_columns(profile, analysis.periods)
    caption = (
        f"Omnidirectional return values of {analysis.quantity.label} by depth. Each depth is fitted alone, on its "
        f"own storms, so this is an envelope and not a profile at one moment. {analysis.folder}criteria.csv has each "
        f"depth's sectors.{analysis.predictive_definition}"
    )
    table = Table(columns, caption, analysis.quantity.printed_decimals)
    yield Section("Depths", [table, _profile_picture(analysis, profile.sel(return_period=analysis.period), largest)])


def _profile_picture(analysis: Analysis, profile: xr.Dataset, largest: np.ndarray) -> Picture:
    figure, axes = new_figure((6.5, 4))
    depth, what = profile["depth"].values, f"{years_adjective(analysis.period)} value"
    axes.plot(profile["return_value"], depth, "o-", color=INK, markersize=4, label=what)
    if analysis.has_predictive:
        axes.plot(profile["predictive"], depth, "--", color=GREEN, label="Predictive level")
    if analysis.level:
        bounds = profile["lower"], profile["upper"]
        axes.fill_betweenx(depth, *bounds, color=INK, alpha=0.15, linewidth=0, label=f"{analysis.level} interval")
    axes.plot(largest, depth, ".", color=RED, label="Largest on record")
    axes.invert_yaxis()
    axes.set(xlabel=analysis.quantity.label, ylabel="Depth (m)", xlim=(0, None))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return Picture("depths", figure, f"The {what} by depth. Steps that are small beside the interval may be chance.")


def tide_sections(analysis: Analysis, site: Site) -> Iterator[Section]:
    """The tide that was taken out of a level or a current before the fit, if any was."""
    here = analysis.storms.isel(location=site.location)
    if "highest_tide" in here:
        levels = {"Level": list(_TIDAL_LEVELS.values()), "Height (m)": [float(here[name]) for name in _TIDAL_LEVELS]}
        caption = "The tide. The criteria above are of the surge alone, which is the level less its mean and the tide."
        if here["highest_tide"].isnull():
            caption += " The record cannot give HAT and LAT: the notes in the basis say why."
        yield Section("Tide", [Table(levels, caption)])
    elif sentences := tide_sentences(analysis, site):
        yield Section(
            "Tide", [*sentences, "Their sum is an upper bound, since the two need not peak or point together."]
        )


def tide_sentences(analysis: Analysis, site: Site) -> list[str]:
    """A sentence on the tide that a site's criteria leave out, or none."""
    here = analysis.storms.isel(location=site.location)
    if "tidal_current" in here and (speed := float(here["tidal_current"])) > 0:
        return [f"The current is what remains without the tide, which runs at up to {analysis.quantity.format(speed)}."]
    if "highest_tide" in here and here["highest_tide"].notnull():
        highest, lowest = (SURGE.format(abs(float(here[name]))) for name in ("highest_tide", "lowest_tide"))
        return [f"The surge excludes the tide. HAT is {highest} above the mean level, and LAT {lowest} below it."]
    return ["The surge excludes the tide."] if "highest_tide" in here else []
