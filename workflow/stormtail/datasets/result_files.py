"""Write and open result files."""

import errno
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xarray as xr

from stormtail.datasets.lazy_arrays import append_in_blocks, names_written_in_blocks
from stormtail.errors import InputError
from stormtail.version import FORMAT_VERSION, __version__

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PROBE_MIB = 64


def failure(error: InputError, tile_number: int) -> xr.Dataset:
    """A Dataset that stands in for the result of a tile that has none, and says why."""
    return xr.Dataset(attrs={"failure": str(error), "tile_number": tile_number})


def failure_of(dataset: xr.Dataset) -> str:
    """Why a tile has no result, or an empty string if it has one. The other tiles go on without it."""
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
        dataset.drop_vars(names_written_in_blocks(dataset)).to_netcdf(partial, engine="netcdf4")
        for name in names_written_in_blocks(dataset):
            append_in_blocks(partial, dataset[name])
        partial.replace(path)
    except (OSError, RuntimeError):
        _check_room(partial, path)
        raise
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
    except (OSError, RuntimeError):
        _check_room(max(partial.glob("*"), key=lambda path: path.stat().st_size, default=partial / "probe"), folder)
        raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _check_room(unfinished: Path, result: Path) -> None:
    """Raise the system's error, naming the result, if a file that failed and is about to be deleted cannot grow.

    The NetCDF library reports a full disk only as "HDF error" or "Permission denied".
    """
    try:
        with unfinished.open("ab") as file:
            for _ in range(_PROBE_MIB):
                file.write(bytes(1 << 20))
    except OSError as error:
        if error.errno in NO_ROOM:
            with suppress(OSError):
                os.truncate(unfinished, 0)  # the library may still hold it open, and so keep its space
            raise OSError(error.errno, error.strerror, str(result)) from None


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
