"""The chapter that validates the hindcast against measurements, and shows what the calibration did to the criteria."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from stormtail.datasets.calibration_variables import stated_factor
from stormtail.datasets.messages import messages_of, sentences
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.calibration_figures import function_figure, scatter_figure, storm_peaks, storms_figure
from stormtail.report.chapters.input_record import MAX_LISTED_FILES, files_table
from stormtail.report.render.blocks import Block, Bullets, Picture, Section, Table
from stormtail.report.render.maps import latitude_label, longitude_label
from stormtail.stats.calibration.pairs import Agreement
from stormtail.stats.calibration.quantile_mapping import gumbel_spaced, power_through
from stormtail.stats.spatial.globe import kilometres
from stormtail.wording import counted, years_adjective

_MAX_DRAWN_BUOYS = 8
_QUANTILES = (0.99, 0.999)


def calibration_sections(analysis: Analysis) -> Iterator[Section]:
    """The chapter, if there are measurements or a stated factor."""
    quantity, calibration = analysis.quantity.series, analysis.calibration
    factor = stated_factor(analysis.storms, quantity)
    stated = f"multiplied by {factor:g}, the stated factor"
    periods = " Wave periods are as given, so higher seas are also steeper." if "period" in analysis.storms else ""
    if calibration is None or "law" not in calibration:
        if factor != 1:
            text = f"There are no measurements to validate against. Every {quantity.symbol} in this report is {stated}."
            yield Section("Calibration", [text + periods, _criteria_table(analysis)])
        return
    calibration = calibration.load()
    pair_buoy = calibration["pair_buoy"].values
    buoys = [calibration.isel(buoy=number, pair=pair_buoy == number) for number in range(calibration.sizes["buoy"])]
    blocks: list[Block] = [
        f"Every {quantity.symbol} in this report is calibrated to {counted(len(buoys), 'buoy')}"
        f"{f', and then {stated}' if factor != 1 else ''}. The calibration's uncertainty is in every interval and "
        "predictive level. It does not cover any bias of the measurements, nor a different hindcast error away from "
        f"the buoys or beyond the largest measured storms.{periods}",
        _criteria_table(analysis),
        _distances_table(analysis, calibration),
        _buoys_table(buoys),
    ]
    if len(buoys) > 1:
        blocks.append(_from_others_table(analysis, buoys))
    blocks += [_buoy_section(analysis, buoy, number) for number, buoy in enumerate(buoys, 1)]
    notes = Bullets(sentences(messages_of(calibration, kind="note")))
    files = [files_table(calibration, MAX_LISTED_FILES)] if "file" in calibration.dims else []
    blocks.append(Section("The measurements", [*files, notes]))
    yield Section("Validation and calibration", blocks)


def _criteria_table(analysis: Analysis) -> Table:
    omni, unit, rows = analysis.criteria.sel(sector="omni"), analysis.quantity.unit.symbol, []
    for site in analysis.sites:
        before, after = (omni[name].values[:, site.location] for name in ("uncalibrated", "return_value"))
        labels = {"Site": site.name, "Return value": list(map(years_adjective, analysis.periods))}
        values = {f"Uncalibrated ({unit})": before, f"Calibrated ({unit})": after, "Ratio": after / before}
        rows.append(pd.DataFrame(labels).assign(**values))
    caption = "The omnidirectional return values, beside those that the same settings give with no calibration."
    return Table(pd.concat(rows), caption)


def _distances_table(analysis: Analysis, calibration: xr.Dataset) -> Table:
    asked, rows = analysis.settings.get("sites") or {}, []
    for site in analysis.sites:
        lon, lat = asked.get(site.name) or (float(analysis.criteria[axis][site.location]) for axis in ("lon", "lat"))
        distances = kilometres(lon, lat, calibration["lon"].values, calibration["lat"].values)
        nearest = int(np.nan_to_num(distances, nan=np.inf).argmin())
        rows.append({"Site": site.name, "Nearest buoy": nearest + 1, "Distance (km)": distances[nearest]})
    caption = "How far each site is from a buoy. With no position, the buoy is taken to be at the input's one location."
    return Table(rows, caption, 0)


def _buoys_table(buoys: list[xr.Dataset]) -> Table:
    rows = []
    for number, buoy in enumerate(buoys, 1):
        lon, lat = float(buoy["lon"]), float(buoy["lat"])
        first, last = np.datetime_as_string(buoy["time"].values[[0, -1]], "D")
        rows.append(
            {
                "Buoy": number,
                "Position": "unknown" if np.isnan(lon + lat) else f"{latitude_label(lat)} {longitude_label(lon)}",
                "From its location (km)": float(buoy["distance"]),
                "Shared": f"{first} to {last}",
                "Pairs": buoy.sizes["pair"],
                "Storms": int(buoy["pair_storm"].max()) + 1,
                "Best lag (h)": float(buoy["lag"]),
                "Clock offset (h)": float(buoy["clock_offset"]),
                "Calibration function": f"{buoy['law_kind'].item()}{', by direction' if buoy['by_direction'] else ''}",
            }
        )
    caption = (
        "The buoys. The best lag is how much later than the hindcast the measurements read. The clock offset was taken "
        "off their times; a lag that the model's own timing could explain is left alone."
    )
    return Table(rows, caption, 1)


def _scores(analysis: Analysis, buoy: xr.Dataset, name: str, against: str = "measured") -> dict[str, object]:
    """One row of a table: how a variable of the pairs agrees with the measurements."""
    known = buoy[against].notnull().values
    values, measured = (buoy[each].values[known].astype(float) for each in (name, against))
    scores, unit = Agreement.of(values, measured), analysis.quantity.series.unit.symbol
    row: dict[str, object] = {"Pairs": scores.count, f"Bias ({unit})": scores.bias, f"RMSE ({unit})": scores.rmse}
    row |= {"Scatter index": scores.scatter_index, "Correlation": scores.correlation}
    for probability in _QUANTILES if known.any() else ():
        ours, theirs = np.quantile([values, measured], probability, axis=1)
        row[f"{100 * probability:g}%: hindcast, measured ({unit})"] = f"{ours:.2f}, {theirs:.2f}"
    if against == "measured":
        row[f"Bias of storm peaks ({unit})"] = np.mean(storm_peaks(buoy, name) - storm_peaks(buoy, against))
    return row


def _from_others_table(analysis: Analysis, buoys: list[xr.Dataset]) -> Table:
    names = {"as given": "hindcast", "by the other buoys": "from_others", "by its own buoy": "held_out"}
    rows = [
        {"Buoy": number, "Hindcast": words} | _scores(analysis, buoy, name)
        for number, buoy in enumerate(buoys, 1)
        for words, name in names.items()
    ]
    caption = (
        "Each buoy, as predicted from the others. Their calibration functions are weighted by the inverse square of "
        "the distance. If the others do no better than the hindcast as given, trust the calibration only near a buoy."
    )
    return Table(rows, caption, 3)


def _buoy_section(analysis: Analysis, buoy: xr.Dataset, number: int) -> Section:
    quantity, held_out = analysis.quantity.series, buoy["held_out_by"].item()
    rows = {
        "As given, against single records": _scores(analysis, buoy, "hindcast", "measured_single"),
        "As given": _scores(analysis, buoy, "hindcast"),
        "Calibrated": _scores(analysis, buoy, "calibrated"),
        f"Calibrated, on {held_out} held out": _scores(analysis, buoy, "held_out"),
    }
    blocks: list[Block] = [
        Table(
            [{"Hindcast": words} | row for words, row in rows.items()],
            "The hindcast against the measurements, which but for the first row are means over "
            f"{float(buoy['window']):g} h. The bias is the hindcast less the measurements. The scatter index is the "
            "errors' standard deviation over the measured mean. Quantile mapping may raise the RMSE.",
            3,
        ),
        _kinds_table(analysis, buoy),
        *_customary_power_law(buoy, quantity.symbol),
    ]
    if number <= _MAX_DRAWN_BUOYS:
        reach = np.nan_to_num(analysis.leading["uncalibrated"].values[int(buoy["location_index"])])
        blocks += [
            Picture(
                f"buoy-{number}-scatter",
                scatter_figure(buoy, quantity),
                "The pairs and their quantiles, before and after calibration. After it, the quantiles should follow "
                "the diagonal, with more scatter among the highest few.",
            ),
            Picture(
                f"buoy-{number}-law",
                function_figure(buoy, quantity, 0 if analysis.quantity.derived_from else float(reach)),
                "Each shared storm's peak in the hindcast against its measured peak, and what the calibration adds to "
                "the hindcast. Beyond the last dot it is extrapolated linearly, and no measurement checks it.",
            ),
            Picture(
                f"buoy-{number}-storms",
                storms_figure(buoy, quantity),
                "The largest shared storms. A measured record that breaks off near a peak may have missed the worst.",
            ),
        ]
    return Section(f"Buoy {number}", blocks)


def _kinds_table(analysis: Analysis, buoy: xr.Dataset) -> Table:
    errors = buoy[["sorted_error", "matched_error"]].reset_coords(drop=True).to_dataframe().dropna().reset_index()
    chosen = (errors["kind"] == buoy["law_kind"].item()) & (errors["with_direction"] == int(buoy["by_direction"]))
    unit = analysis.quantity.series.unit.symbol
    columns = {
        "Function in the tail": errors["kind"],
        "By direction": np.where(errors["with_direction"], "yes", "no"),
        f"Sorted peaks ({unit})": errors["sorted_error"],
        f"Matched peaks ({unit})": errors["matched_error"],
        "Chosen": np.where(chosen, "chosen", ""),
    }
    caption = (
        f"The RMS error of the storm peaks in {buoy['held_out_by'].item()} that were held out. Sorted peaks choose the "
        "function, and matched ones whether it varies with direction. The simpler one stays unless clearly beaten."
    )
    return Table(columns, caption, 3)


def _customary_power_law(buoy: xr.Dataset, symbol: str) -> Iterator[str]:
    """The power law that many studies quote, for comparison with theirs."""
    pairs = buoy[["hindcast", "measured_single"]].dropna("pair").to_dataarray().values.astype(float)
    if pairs.shape[1] < 100:
        return
    quantiles = np.quantile(pairs, gumbel_spaced(0.5, 1 - 5 / pairs.shape[1], 20), axis=1)
    if quantiles.min() > 0:
        factor, exponent = power_through(*quantiles.T)
        yield (
            f"For comparison, the customary power law through 20 quantiles of the single records, from the median up, "
            f"is {factor:.3f} × {symbol}^{exponent:.3f}. It is not used, since a power runs away beyond the pairs."
        )
