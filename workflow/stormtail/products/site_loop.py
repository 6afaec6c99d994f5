"""The one loop over sites. It gathers what each product finds, so that no site's trouble ends the run.

A per-site product's stage.py defines `site_stage(results, settings)`, which gives the `SiteStage` that is run here.
"""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.chain.site_view import ChainResults, Site
from stormtail.datasets.attributes import cf_attributes
from stormtail.datasets.messages import Message, at_site, messages_of, note, sentences, warning, with_messages
from stormtail.errors import InputError

STRICT = "STORMTAIL_STRICT"  # with this environment variable set, as in the tests, a failed calculation ends the run
LEFT_OUT = "left_out"  # the code of a note that says what a calculation needs

# By name: the dimensions after `site`, the long name and the units. A variable with no units holds text.
Variables = Mapping[str, tuple[tuple[str, ...], str, str | None]]
Coordinates = Mapping[str, tuple[Any, str, str | None]]  # by name: the values, the long name and the units

log = logging.getLogger("stormtail")


class NoValueError(Exception):
    """The data cannot give the rest of a site's values. Its arguments are the code and text of a note that says why."""


class NeedsError(Exception):
    """The input or the settings lack what a calculation needs. Its argument names that, as in "a wave period"."""


@dataclass
class Findings:
    """One product's values at one site, by variable. Its messages follow the site's name, so they have no capital."""

    values: dict[str, Any] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)

    def note(self, code: str, text: str) -> None:
        self.messages.append(note(code, text))

    def warn(self, code: str, text: str) -> None:
        self.messages.append(warning(code, text))

    @contextmanager
    def attempt(self, subject: str) -> Iterator[None]:
        """Run a calculation that the criteria and the report can do without, and say so if it ends early."""
        try:
            yield
        except NoValueError as reason:
            self.note(*reason.args)
        except NeedsError as needs:
            self.note(LEFT_OUT, f"the {subject} cannot be given without {needs}.")
        except Exception as error:
            if isinstance(error, InputError) or os.environ.get(STRICT):
                raise
            log.debug("The %s could not be worked out.", subject, exc_info=True)  # in the log, not on the terminal
            self.warn(
                "calculation_failed",
                f"the {subject} could not be worked out ({type(error).__name__}: {error}). The criteria are not "
                "affected. The job's log shows where the fault lies.",
            )


@dataclass(frozen=True)
class SiteStage:
    """What a product works out at each site, and how its result is laid out."""

    subject: str  # completes "the … could not be worked out"
    analyse: Callable[[Site, Findings], None]
    variables: Variables  # all are always in the result, and NaN where a site does not give them
    outline: xr.Dataset  # the result's coordinates and attributes
    messages: Sequence[Message] = ()  # those that are about no one site
    sizes: Mapping[str, int] = field(default_factory=dict)  # of dimensions with no coordinate; else the longest site's
    attributes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # further ones, by variable


def analyse_sites(results: ChainResults, *stages: SiteStage) -> list[xr.Dataset]:
    """Run the stages at every site. They share one `Site`, so that its results are read once.

    Args:
        results: What the chain gave for the whole region.
        stages: One for each product.

    Returns:
        Each stage's result, with `site` as the first dimension of its variables.
    """
    waiting = list(results.sites())
    tiles = list(dict.fromkeys(site.tile for site in waiting))
    waiting.sort(key=lambda site: tiles.index(site.tile))  # so that a stage need keep its work on only one tile
    found: list[dict[int, Findings]] = [{} for _ in stages]
    while waiting:
        site = waiting.pop(0)  # and with it goes all that was read for the site before
        for stage, by_site in zip(stages, found, strict=True):
            findings = by_site[site.index] = Findings()
            with findings.attempt(stage.subject):
                stage.analyse(site, findings)
            findings.messages = [replace(each, place=at_site(site.name)) for each in findings.messages]
    return [_gathered(stage, by_site) for stage, by_site in zip(stages, found, strict=True)]


def require_values(name: str, result: xr.Dataset) -> None:
    """Refuse a product that was asked for by name, if it has no value at any site. The error gives its notes."""
    if not any(values.notnull().any() for values in result.data_vars.values() if values.dtype.kind == "f"):
        reasons = sentences(messages_of(result))
        raise InputError(f'The target "{name}" has no values for this input and these settings. {" ".join(reasons)}')


def site_outline(results: ChainResults, coordinates: Coordinates, **attrs: Any) -> xr.Dataset:
    """The usual outline of a result: the sites, their positions and the return periods, with these additions."""
    coords = {name: results.chosen[name].variable for name in ("site", "lon", "lat")}
    coords["return_period"] = results.criteria["return_period"].variable
    inherited = {name: value for name, value in results.tiles.storms.attrs.items() if name == "synthetic"}
    return xr.Dataset(coords=coords | cf_coordinates(coordinates), attrs=inherited | attrs)


def each_site(results: ChainResults, key: str, value: Any) -> tuple[dict[str, Any], list[Message]]:
    """A setting that is one value for all sites or a map by name, as a map; and a warning for each unknown name."""
    names = [site.name for site in results.sites()]
    given = (
        {str(name): each for name, each in value.items()} if isinstance(value, Mapping) else dict.fromkeys(names, value)
    )
    return given, [
        warning("unknown_site", f'{key} names "{name}", which is not a site. The sites are {", ".join(names)}.')
        for name in given
        if name not in names
    ]


def cf_coordinates(coordinates: Coordinates) -> dict[str, xr.Variable]:
    """Each coordinate along the dimension of its own name, with its CF attributes."""
    return {
        name: xr.Variable(name, values, cf_attributes(long_name, units))
        for name, (values, long_name, units) in coordinates.items()
    }


def stacked(parts: Mapping[int, Any], shape: Sequence[int] = (), fill: Any = np.nan) -> np.ndarray:
    """Arrays at their numbers along a new first dimension, padded to `shape`, or to the least that holds them."""
    shape = shape or (max(parts) + 1, *np.max([np.shape(each) for each in parts.values()], axis=0).astype(int))
    whole = np.full(shape, fill, dtype=object if isinstance(fill, str) else float)
    for number, part in parts.items():
        whole[number, ...][tuple(map(slice, np.shape(part)))] = part
    return whole


def _gathered(stage: SiteStage, found: Mapping[int, Findings]) -> xr.Dataset:
    """All sites' findings as one Dataset, padded where some have fewer values along a dimension than others."""
    result = stage.outline.copy()
    sizes = {**stage.sizes, **{str(dim): size for dim, size in result.sizes.items()}}
    for each in found.values():
        if undeclared := sorted(each.values.keys() - stage.variables.keys()):
            raise KeyError(f"The stage of the {stage.subject} gives {undeclared}, which are not among its variables.")
        for name in each.values:
            for dim, size in zip(stage.variables[name][0], np.shape(each.values[name]), strict=True):
                sizes[dim] = max(size, sizes.get(dim, 1))
    for name, (dims, long_name, units) in stage.variables.items():
        given = {index: each.values[name] for index, each in found.items() if name in each.values}
        values = stacked(given, (len(found), *(sizes.get(dim, 1) for dim in dims)), np.nan if units else "")
        result[name] = (("site", *dims), values, cf_attributes(long_name, units, **stage.attributes.get(name, {})))
    messages = [message for each in found.values() for message in each.messages]
    return with_messages(result, new=[*messages, *stage.messages])
