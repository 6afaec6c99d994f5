"""Result files, and the notes and warnings that travel in them."""

import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from stormtail.errors import InputError
from stormtail.slabs import append_in_slabs, in_slabs
from stormtail.version import FORMAT_VERSION, __version__

Remark = Literal["notes", "warnings"]


def remarks(dataset: xr.Dataset, kind: Remark) -> list[str]:
    """A Dataset's notes (what was done or assumed) or its warnings (what to doubt)."""
    return str(dataset.attrs.get(kind, "")).splitlines()


def with_remarks(
    dataset: xr.Dataset, *sources: xr.Dataset, notes: Iterable[str] = (), warnings: Iterable[str] = ()
) -> xr.Dataset:
    """The Dataset with the remarks of those that it was made from, then its own, then these."""

    def gather(kind: Remark, new: Iterable[str]) -> str:
        old = [line for source in (*sources, dataset) for line in remarks(source, kind)]
        return "\n".join(dict.fromkeys([*old, *(" ".join(line.split()) for line in new)]))

    return dataset.assign_attrs(notes=gather("notes", notes), warnings=gather("warnings", warnings))


def write_warnings(path: Path, lines: Iterable[str]) -> None:
    """Each once, on a line of its own."""
    path.write_text("".join(f"{line}\n" for line in dict.fromkeys(lines)), encoding="utf-8")


def failure(error: InputError, tile_number: int) -> xr.Dataset:
    """What stands in for a result that a tile cannot give."""
    return xr.Dataset(attrs={"failure": str(error), "tile_number": tile_number})


def failure_of(dataset: xr.Dataset) -> str:
    """Why a tile has no result, or nothing if it has one. The other tiles go on without it."""
    return str(dataset.attrs.get("failure", ""))


def provenance(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The global attributes of every result file."""
    return {
        "Conventions": "CF-1.10",
        "source": f"stormtail {__version__}",
        "history": f"Written by stormtail {__version__}",  # no date, so that a rerun gives the same file
        "stormtail_version": __version__,
        "format_version": FORMAT_VERSION,
        "settings": json.dumps(settings, ensure_ascii=False),
    }


def settings_used(dataset: xr.Dataset) -> dict[str, Any]:
    """The settings that a result depends on, as its file records them."""
    return json.loads(dataset.attrs.get("settings", "{}"))


def save(dataset: xr.Dataset, path: Path, settings: Mapping[str, Any]) -> None:
    """Write a result whole or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    dataset = dataset.assign_attrs(provenance(settings), title=f"stormtail: {path.stem.replace('_', ' ')}")
    for variable in dataset.variables.values():
        variable.encoding.pop("coordinates", None)  # those of the file that it came from
    for axis in (dataset.variables[name] for name in dataset.indexes):
        # CF allows an axis no missing value, and labels such as the sectors' names only as arrays of characters.
        axis.encoding = {"dtype": "S1"} if axis.dtype.kind in "OUT" else axis.encoding | {"_FillValue": None}
    try:
        dataset.drop_vars(in_slabs(dataset)).to_netcdf(partial, engine="netcdf4")
        for name in in_slabs(dataset):
            append_in_slabs(partial, dataset[name])
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def whole_folder(folder: Path) -> Iterator[Path]:
    """An empty folder to fill, which takes this one's place if all goes well."""
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)  # that of a run that was killed
    partial.mkdir(parents=True)
    try:
        yield partial
        shutil.rmtree(folder, ignore_errors=True)
        partial.replace(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def open_result(path: Path) -> xr.Dataset:
    """Open a result without reading its arrays. Times decode to whole seconds, so that any century fits."""
    dataset = xr.open_dataset(
        path,
        engine="netcdf4",
        cache=False,
        decode_times=xr.coders.CFDatetimeCoder(time_unit="s"),
        decode_timedelta=False,
    )
    if dataset.attrs.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later stormtail than {__version__}. Upgrade to read it.")
    return dataset
