"""What the numbers rest on: the method, the assumptions, the settings and the software."""

import json
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from stormtail.datasets.calibration_variables import is_calibrated
from stormtail.datasets.ensembles import is_bayes
from stormtail.report.analysis import Analysis
from stormtail.report.chapters.choices import choices_section
from stormtail.report.render.blocks import Block, Bullets, Section, Table
from stormtail.settings.schema import is_group, schema
from stormtail.stats.model.posterior import CEILING_PERIOD
from stormtail.version import FORMAT_VERSION, __version__
from stormtail.wording import counted

_PACKAGES = ("snakemake", "numpy", "scipy", "numba", "pandas", "xarray", "netCDF4", "matplotlib")


def basis_section(analysis: Analysis, notes: list[str], first: Analysis) -> Section:
    """What one quantity's numbers rest on. Settings and software that it shares with the `first` stand there."""
    software = [Section("Software", [_software_table(analysis.settings["seed"])])] if analysis is first else []
    return Section(
        "Basis",
        [
            Section("The method", [_method(analysis)]),
            Section("What was done and assumed", [Bullets([*notes, *_assumptions(analysis)])]),
            choices_section(analysis),
            Section("Settings", [_settings(analysis, first)]),
            *software,
        ],
    )


def extent_of_record(analysis: Analysis) -> str:
    """The size of the record, such as "75 locations · 715 storms in 32.0 years of record, from 1989 to 2020"."""
    storms, years = analysis.storms, analysis.criteria["years"].values
    lengths = " to ".join(dict.fromkeys(f"{each:.1f}" for each in (np.nanmin(years), np.nanmax(years))))
    at_most = " or fewer in a tile," if analysis.is_tiled else ""
    text = f"{storms.sizes['storm']:,} storms{at_most} in {lengths} years of record"
    if "start" in storms and storms["start"].dtype.kind == "M":
        first, last = (
            np.datetime_as_string(each, "Y") for each in (storms["start"].values[0], storms["end"].values[-1])
        )
        text += f", from {first} to {last}"
    return f"{counted(analysis.locations, 'location')} · {text}"


def _assumptions(analysis: Analysis) -> Iterator[str]:
    yield "The climate is taken as stationary: the past record stands for the structure's life."
    if is_calibrated(analysis.storms, analysis.quantity.series):
        yield "The measurements that the input is calibrated to are taken as true."
    else:
        yield "The input is taken as true. A hindcast's bias or an instrument's error is not in the intervals."
    yield "Storms are taken as independent."
    if len(analysis.sectors) > 1 and analysis.criteria.attrs.get("sector_rule") == "passage":
        yield "A storm counts in every sector that it passes through, so the sectors' rates do not add up."
    elif len(analysis.sectors) > 1:
        yield "A storm belongs only to the sector of its direction at its peak."
    if analysis.is_of_waves:
        yield "The criteria have no limit from water depth or wave breaking. Given a depth, the water levels have."
    yield "No compliance with a standard is claimed."


def _method(analysis: Analysis) -> str:
    whitened = bool((analysis.fit["whitening_offset"] != 0).any())
    text = f"Each storm gives one peak {analysis.quantity.word} at each location."
    if whitened:
        text += " The peaks are adjusted for direction: shifted and scaled, so that one tail suits every direction."
    text += (
        " Those above a threshold are fitted with a generalised Pareto tail, and arrive at a Poisson rate. "
        "A return value for T years is the level that is exceeded at a rate of 1/T a year, in one sector or "
        "omnidirectionally. It has a chance of 63% of being exceeded in any T years. A value under the threshold is "
        "read from the peaks themselves."
    )
    if is_bayes(analysis.fit):
        text += _posterior_method(analysis)
    elif analysis.level:
        text += " The intervals and the predictive levels come from fitting resamples of the record."
    if whitened:
        text += (
            " The model follows Jonathan and Ewans, “A spatio-directional model for extreme waves in the Gulf of "
            "Mexico” (OMAE2009-79915)."
        )
    return text


def _posterior_method(analysis: Analysis) -> str:
    """The sentences of the method that hold for a fit by bayes, with a space before them."""
    text = " The tail's posterior joins the record with a prior for the shape"
    if ceiling := analysis.fit.attrs.get("ceiling"):
        text += (
            f", and gives no weight to a {CEILING_PERIOD:,}-year value over {analysis.quantity.format(ceiling, 'g')}"
        )
    text += ". The return value is that of the posterior's median shape and scale"
    if len(np.unique(analysis.first_tile.fit["member_threshold"].values[:, 0])) > 1:
        text += ", averaged over several thresholds"
    text += ". The predictive level is exceeded at a rate of 1/T on average over draws from the posterior."
    return text + (" The interval's bounds are quantiles of those draws." if analysis.level else "")


def _settings(analysis: Analysis, first: Analysis) -> Block:
    shared = [] if analysis is first else list(_leaves(first.settings, schema()))
    rows = [
        (key, _as_typed(value), "" if value == default else _as_typed(default))
        for key, value, default in _leaves(analysis.settings, schema())
        if (key, value, default) not in shared
    ]
    if not rows:
        return f"They are those of {first.quantity.word}."
    which = (
        f"The settings that differ from those of {first.quantity.word}"
        if shared
        else "Every setting that the results depend on"
    )
    frame = pd.DataFrame(rows, columns=["Setting", "Value", "Default, where it differs"])
    return Table(frame, f"{which}, as in a settings file; null is unset.")


def _leaves(settings: Mapping[str, Any], group: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any, Any]]:
    for key, node in group["properties"].items():
        if key in settings and is_group(node):
            yield from _leaves(settings[key], node, f"{prefix}{key}.")
        elif key in settings:
            yield prefix + key, settings[key], node["default"]


def _as_typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _software_table(seed: int) -> Table:
    versions = {"stormtail": f"{__version__} (result format {FORMAT_VERSION})", "Python": platform.python_version()}
    versions |= {name: version(name) for name in _PACKAGES}
    caption = f"With these versions, the same files and the same settings, seed {seed} gives the same numbers again."
    return Table(pd.DataFrame(versions.items(), columns=["Software", "Version"]), caption)
