"""The report's section on a site's operational conditions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stormtail.products.sheet_parts import Sheet, site_section
from stormtail.products.working_conditions.stage import DESCRIBED
from stormtail.quantities import CURRENT, HS, PERIOD, Quantity
from stormtail.report.render.blocks import Block, Picture, Section, Table
from stormtail.report.render.roses import POLAR, draw_compass, draw_petals
from stormtail.stats.arrays import Array, Integers

_ON_PAGE, _PERIODS_ON_PAGE, _IN_ROSE = 16, 11, 8  # classes; neighbours are joined until there are no more
_RARE = 1  # per cent of the time; in a rose, rarer classes join the last one
_WINDOW_CAPTIONS = {
    "window_share": "Weather windows: the share of times, in per cent, from which the limits hold for so many hours.",
    "mean_wait": "The mean wait for a window to start, in hours, by the month in which the wait begins. A dash means "
    "that too many waits ran into a gap or the record's end.",
    "median_wait": "The median wait, in hours.",
    "wait_90": "The wait that nine in ten do not exceed, in hours.",
}


def appendices(sheet: Sheet) -> Iterator[Section]:
    """For the workbook alone: a site's scatter tables in their finest classes."""
    tables = (table for each in _known(sheet.found) for table in _scatter_tables(sheet.found, each, finest=True))
    yield Section(f"Scatter tables, site {sheet.site.index + 1}", list(tables))


def _known(result: xr.Dataset) -> list[Quantity]:
    return [each for each in DESCRIBED if result[f"{each.name}_edge"].notnull().any()]


@site_section()
def site_sections(result: xr.Dataset) -> Iterator[Block]:
    """A site's roses, weather windows and scatter tables, from working_conditions.nc."""
    if not (quantities := _known(result)):
        return
    yield (
        "These describe the record as it is, with nothing fitted. Shares are of the observed time, so gaps count as "
        "neither calm nor storm. A class includes its lower edge."
    )
    directed = [each for each in quantities if each.direction and result[f"{each.name}_by_direction"].notnull().any()]
    if directed:
        sides = "Petals point to where waves and wind come from" + ", and where currents go to" * (CURRENT in directed)
        yield Picture("everyday-roses", _roses(result, directed), f"The share of all the time in each sector. {sides}.")
    if (judged := result["calm_share"].notnull().any("month").values).any():
        yield Section("Weather windows", list(_window_tables(result.isel(window=judged))))
    for quantity in quantities:
        tables: list[Block] = [*_scatter_tables(result, quantity), _monthly_table(result, quantity)]
        if quantity != PERIOD:
            tables.append(_exceedance_table(result, quantity))
        yield Section(f"Normal conditions: {quantity.long_name}", tables)


def _window_tables(result: xr.Dataset) -> Iterator[Table]:
    rows = pd.DataFrame({"Limits": result["limits"].values, "Hours": [f"{each:g}" for each in result["hours"].values]})

    def frame(name: str) -> pd.DataFrame:
        return rows.join(pd.DataFrame(result[name].values, columns=result["month"].values))

    calm = frame("calm_share").drop(columns="Hours").drop_duplicates("Limits")
    yield Table(calm, "The share of the time that meets the limits, in per cent.", 1)
    for name, caption in _WINDOW_CAPTIONS.items():
        yield Table(frame(name), caption, 1 if name == "window_share" else 0)


def _label(result: xr.Dataset, quantity: Quantity) -> str:
    kind = result["period_edge"].attrs.get("kind", "period").title()
    return f"{kind} (s)" if quantity == PERIOD else quantity.label


def _classes(result: xr.Dataset, quantity: Quantity, most: float, first: int = 0) -> tuple[Integers, list[str]]:
    """Join neighbouring classes until there are at most so many: where each starts among the finest, and its name."""
    lower = result[f"{quantity.name}_edge"].dropna(f"{quantity.name}_class").values
    width = lower[1] - lower[0] if len(lower) > 1 else 1.0
    round_counts = (count for count in (1, 2, 4, 5, 10) if f"{count * width:.0e}"[0] != "8")
    joined = next(count for count in round_counts if (len(lower) - first) / count <= most)
    starts = np.arange(first - first % joined, len(lower), joined)
    between = " to " if lower[0] < 0 else "–"
    return starts, [f"{each:g}{between}{round(each + joined * width, 6):g}" for each in lower[starts]]


def _scatter_tables(result: xr.Dataset, quantity: Quantity, finest: bool = False) -> Iterator[Table]:
    starts, names = _classes(result, quantity, np.inf if finest else _ON_PAGE)

    def table(shares: Array, headings: list[str], caption: str) -> Table:
        shares = np.add.reduceat(np.nan_to_num(shares), starts)
        frame = pd.DataFrame(np.vstack([shares, shares.sum(axis=0)]), columns=headings).assign(
            All=lambda x: x.sum(axis=1)
        )
        frame = frame.where(frame > 0)
        frame.insert(0, quantity.label, [*names, "All"])
        return Table(frame, f"{caption}, in per cent of the time. A dash means never.", 3 if finest else 2)

    if quantity == HS and result["hs_by_period"].notnull().any():
        shares = np.nan_to_num(result["hs_by_period"].values)
        first = int(shares.any(axis=0).argmax())
        columns, headings = _classes(result, PERIOD, np.inf if finest else _PERIODS_ON_PAGE, first)
        yield table(np.add.reduceat(shares, columns, axis=1), headings, f"Hs by {_label(result, PERIOD)}")
    if quantity.direction and (shares := result[f"{quantity.name}_by_direction"].values)[0, 0] >= 0:
        yield table(shares, list(result["sector"].values), f"{quantity.symbol} by the {quantity.direction.long_name}")


def _monthly_table(result: xr.Dataset, quantity: Quantity) -> Table:
    frame = pd.DataFrame(result[f"{quantity.name}_monthly"].values.T, columns=result["month"].values, dtype=object)
    frame.loc[len(frame)] = pd.Series(result[f"{quantity.name}_days"].values.round().astype(int), frame.columns, object)
    rows = [f"{name} under" if "%" in name else name.title() for name in result["statistic"].values]
    frame.insert(0, _label(result, quantity), [*rows, "Days observed"])
    return Table(frame, f"The {quantity.long_name} by month.")


def _exceedance_table(result: xr.Dataset, quantity: Quantity) -> Table:
    starts = _classes(result, quantity, _ON_PAGE)[0]
    frame = pd.DataFrame(result[f"{quantity.name}_exceedance"].values[starts], columns=result["month"].values)
    frame.insert(0, quantity.label, [f"≥ {each:g}" for each in result[f"{quantity.name}_edge"].values[starts]])
    return Table(frame, f"The share of the time, in per cent, for which the {quantity.long_name} reaches each level.")


def _roses(result: xr.Dataset, quantities: list[Quantity]) -> Figure:
    figure = Figure(figsize=(max(3.3 * len(quantities), 4), 4.3), layout="constrained")
    for number, quantity in enumerate(quantities, 1):
        _draw_rose(figure.add_subplot(1, len(quantities), number, **POLAR), result, quantity)
    return figure


def _draw_rose(axes: Axes, result: xr.Dataset, quantity: Quantity) -> None:
    common = int((result[f"{quantity.name}_exceedance"].values[:, -1] >= _RARE).sum())
    starts, names = _classes(result.isel({f"{quantity.name}_class": slice(max(common, 2))}), quantity, _IN_ROSE)
    names[-1] = f"≥ {result[f'{quantity.name}_edge'].values[starts[-1]]:g}"
    shares = np.add.reduceat(np.nan_to_num(result[f"{quantity.name}_by_direction"].values), starts)
    lower = np.radians(result["sector_lower"].values)
    widths = (np.roll(lower, -1) - lower) % (2 * np.pi)
    draw_petals(axes, lower + widths / 2, widths, shares, names)
    draw_compass(axes, "%", np.degrees(lower + widths / 2)[shares.sum(axis=0).argmin()], quantity.label)
