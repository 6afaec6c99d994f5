"""The contour benchmark of Haselsteiner and others (2021): fitted to a buoy's first decade, judged on the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.path import Path as Polygon
from scipy.stats import poisson

from stormtail.datasets.messages import note, with_messages
from stormtail.errors import InputError
from stormtail.products.site_loop import analyse_sites
from stormtail.products.site_pairs import HIGHEST_HS, pairs_at
from stormtail.products.turbine import stage as turbine
from stormtail.quantities import HS, PERIOD
from stormtail.report.render.blocks import Block, Picture, Table
from stormtail.report.render.style import COLOURS, GREY
from stormtail.settings.completion import complete
from stormtail.stats.arrays import Array
from stormtail.stats.contours.sea_state_pairs import SeaStatePairs
from stormtail.validation import virocon_peer
from stormtail.validation.default_analysis import default_results, read_record
from stormtail.validation.studies.monte_carlo import variable
from stormtail.validation.studies.study import Study, StudySettings, published
from stormtail.validation.studies.study_list import benchmark_files

BUOYS = ("A", "B", "C")
PERIODS = np.array([1.0, 20.0])  # years, as the benchmark asked

_MEASURES = {  # the heading and long name, and the units
    "top": ("Top (m)", "m"),
    "far_end": ("Longest Tz (s)", "s"),
    "area": ("Area (m s)", "m s"),
    "beyond_top": ("Later storms above the top", "1"),
    "beyond_tangent": ("Beyond a tangent: mean", "1"),
    "most_beyond_tangent": ("Beyond a tangent: most", "1"),
    "storms_outside": ("Outside anywhere", "1"),
    "hours_outside": ("Hours outside in all years, Hs over 1 m", "1"),
}
_SEVERE = {"normal_hs": "Normal Hs (m)", "severe_hs": "Severe Hs (m)", "largest_hs": "Largest Hs seen (m)"}


class ContourSettings(StudySettings):
    folder: str | None


def contour_benchmark(settings: ContourSettings, seed: int) -> xr.Dataset:
    """Judge each method's contours at buoys A to C, and work out the severe sea states of D. Nothing is random."""
    if settings.folder is None:
        text = "This study needs the benchmark's records. Name their folder in studies.contours.folder."
        return with_messages(xr.Dataset(), new=[note("no_records", text)])
    files = {Path(path).name.split(".")[0]: path for path in benchmark_files(settings.folder)}
    if missing := [f"{name}.txt" for name in (*BUOYS, *(f"{buoy}r" for buoy in BUOYS), "D") if name not in files]:
        raise InputError(f"{settings.folder}, which studies.contours.folder names, lacks {', '.join(missing)}.")
    study = xr.concat([_judge_buoy(files[name], files[f"{name}r"]) for name in BUOYS], "buoy", join="outer")
    results = default_results(read_record(files["D"]), PERIODS.tolist())
    (sea_states,) = analyse_sites(results, turbine.site_stage(results, complete({"turbine": {"hub_height": 10}})))
    severe = sea_states[list(_SEVERE)].isel(site=0, drop=True).dropna("hub_wind").drop_attrs(deep=False)
    absent = [] if virocon_peer.is_installed() else [note("no_peer", f"virocon is left out. {virocon_peer.INSTALL}")]
    return with_messages(study.assign_coords(buoy=list(BUOYS)).assign(severe.data_vars), new=absent)


def _judge_buoy(first: str, retained: str) -> xr.Dataset:
    fitted = pairs_at(next(default_results(read_record(first), PERIODS.tolist()).sites()), PERIOD)
    record = read_record(retained).isel(location=0).dropna("time", subset=["hs", "period"])
    hours = (record["time"].values - record["time"].values[0]) / np.timedelta64(1, "h")
    hs, period = (record[name].values.astype(float) for name in ("hs", "period"))
    later = replace(fitted, hours=hours, hs=hs, recorded=period, years=float(record["years"]))
    rings = _contours(fitted)
    scores = np.array([[_measures(ring, fitted, later) for ring in each] for each in rings.values()])
    longest = [pd.DataFrame(each[-1].T) for each in rings.values()]
    points = pd.concat(longest, axis=1).to_numpy().T.reshape(len(rings), 2, -1)
    measures = {
        name: variable(("method", "return_period"), scores[..., number], *about)
        for number, (name, about) in enumerate(_MEASURES.items())
    }
    storms = later.tangents.largest(0, later.tangents.counts[0])
    others = {
        "expected": variable("return_period", later.years / PERIODS, "later storms expected beyond a tangent"),
        "hs": variable(("method", "point"), points[:, 0], "Hs round the longest period's contour", "m"),
        "period": variable(("method", "point"), points[:, 1], "Tz round the longest period's contour", "s"),
        "storm_hs": variable("storm", hs[storms], "peak Hs of the later storms", "m"),
        "storm_period": variable("storm", period[storms], "Tz at those peaks", "s"),
    }
    numbers = {"point": np.arange(points.shape[-1]), "storm": np.arange(len(storms))}
    return xr.Dataset(measures | others, {"method": list(rings), "return_period": PERIODS, **numbers})


def _contours(pairs: SeaStatePairs) -> Mapping[str, list[Array]]:
    """Each method's contours, by return period."""
    ours = {"direct": pairs.direct_contours(PERIODS), "classical": pairs.classical_contours(PERIODS, HIGHEST_HS)}
    rings = {f"stormtail, {name}": [each.ring(n) for n in range(len(PERIODS))] for name, each in ours.items()}
    for model in virocon_peer.MODELS if virocon_peer.is_installed() else ():
        rings[f"virocon, {model}"] = virocon_peer.iform_contours(model, pairs.hs, pairs.recorded, PERIODS)
    return rings


def _measures(ring: Array, fitted: SeaStatePairs, later: SeaStatePairs) -> list[float]:
    """A contour's values for `_MEASURES`."""
    hs, period = ring
    area = abs(hs @ np.roll(period, 1) - period @ np.roll(hs, 1)) / 2
    beyond = later.beyond_tangents(ring)
    outside = [~Polygon(ring.T).contains_points(np.column_stack([each.hs, each.recorded])) for each in (fitted, later)]
    hours = int(np.sum(np.concatenate(outside) & (np.concatenate([fitted.hs, later.hs]) > 1)))
    return [hs.max(), period.max(), area, beyond[0], beyond.mean(), beyond.max(), later.storms_among(outside[1]), hours]


def section(study: xr.Dataset) -> list[Block]:
    """The study's part of the page."""
    severe = study[list(_SEVERE)].to_dataframe().rename(columns=_SEVERE).rename_axis("Wind at 10 m (m/s)")
    return [
        Picture("benchmark", _figure(study), "The 20-year contours of the first ten years, over the later storms."),
        *(_judged(study.sel(return_period=period)) for period in PERIODS),
        Table(pd.DataFrame(_entries(study)), f"For comparison, at 20 years: {published('contours')['source']}."),
        Table(severe.reset_index(), "A turbine's sea states on record D, in bins of wind 2 m/s wide."),
    ]


def _judged(study: xr.Dataset) -> Table:
    frame = study[["expected", *_MEASURES]].to_dataframe(["buoy", "method"]).reset_index()
    low, high = poisson.interval(0.95, frame["expected"])
    frame["expected"] = [
        f"{mean:.2f} ({a:g} to {b:g})" for mean, a, b in zip(frame["expected"], low, high, strict=True)
    ]
    frame = frame.astype(dict.fromkeys(("beyond_top", "most_beyond_tangent", "storms_outside", "hours_outside"), int))
    headings = {"buoy": "Buoy", "method": "Method", "expected": "Expected beyond a tangent (95%)"}
    headings |= {name: heading for name, (heading, _) in _MEASURES.items()}
    caption = f"The {float(study['return_period']):g}-year contours of the first ten years, against the later storms."
    return Table(frame[list(headings)].rename(columns=headings), caption)


def _entries(study: xr.Dataset) -> Iterator[dict[str, object]]:
    for number, buoy in enumerate(BUOYS):
        for entry, figures in published("contours")["entries"].items():
            row = {name: each[number] for name, each in figures.items()}
            row["beyond_top"] = int((study["storm_hs"].sel(buoy=buoy) > row["top"]).sum())
            yield {"Buoy": buoy, "Entry": entry, **{_MEASURES[name][0]: value for name, value in row.items()}}


def _figure(study: xr.Dataset) -> Figure:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(BUOYS), sharey=True), BUOYS, strict=True):
        buoy = study.sel(buoy=name)
        axes.plot(buoy["storm_period"], buoy["storm_hs"], ".", color=GREY, markersize=3)
        for method, colour in zip(study["method"].values, COLOURS, strict=False):
            ring = buoy[["period", "hs"]].sel({"method": method}).dropna("point")
            axes.fill(ring["period"], ring["hs"], fill=False, edgecolor=colour, label=method)
        axes.set(title=f"Buoy {name}", xlabel="Tz (s)")
    figure.axes[0].set_ylabel(HS.label)
    figure.legend(*axes.get_legend_handles_labels(), frameon=False, loc="outside upper center", ncols=4)
    return figure


STUDY = Study("Contours on the benchmark's records", ContourSettings, contour_benchmark, section)
